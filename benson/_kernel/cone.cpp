#include "cone.hpp"

#include <algorithm>
#include <cmath>
#include <future>

#include "least_squares.hpp"

namespace benson {
namespace {

// Drift never moves a generator this far, so a larger value is trusted as it is.
constexpr double clearly_apart = 1e-8;

inline double dot(const double* a, const double* b, int size) {
    double sum = 0;
    for (int i = 0; i < size; ++i) sum += a[i] * b[i];
    return sum;
}

double wide_dot(const double* a, const double* b, int size) {
    Wide sum = 0;
    for (int i = 0; i < size; ++i) sum += Wide(a[i]) * b[i];
    return static_cast<double>(sum);
}

void add_multiple(double* to, double factor, const double* from, int size) {
    for (int i = 0; i < size; ++i) to[i] += factor * from[i];
}

double normalise(double* vector, int size) {
    const double length = std::sqrt(dot(vector, vector, size));
    if (length > 0)
        for (int i = 0; i < size; ++i) vector[i] /= length;
    return length;
}

}  // namespace

Cone::Cone(int dimension, double tolerance, double reach)
    : dimension_(dimension), tolerance_(tolerance), reach_(reach), lines_(dimension * dimension),
      goal_(dimension), interior_(dimension), between_(dimension) {
    for (int i = 0; i < dimension; ++i) lines_[i * dimension + i] = 1;
}

int Cone::cut(const double* normal, int hint, Watch& watch) {
    const int d = dimension_;
    added.clear();
    removed.clear();
    normal_.assign(normal, normal + d);
    if (normalise(normal_.data(), d) == 0) return -1;
    if (!lines_.empty()) {
        std::vector<double> along(d);
        for (int k = 0; k < count(lines_); k += d)
            add_multiple(along.data(), wide_dot(&lines_[k], normal_.data(), d), &lines_[k], d);
        if (!lines_kept_ && std::sqrt(dot(along.data(), along.data(), d)) > tolerance_)
            return cut_line(std::move(along));
        add_multiple(normal_.data(), -1, along.data(), d);
    }
    ++visit_;
    const int start = find_cut_off(hint, watch);
    if (start < 0) return -1;
    explore(start, watch);

    const int number = add_constraint(normal_.data());
    for (int slot : on_) incidence_.append(slot, number);
    for (int k = 0; k < count(crossing_); k += 2) split_edge(crossing_[k], crossing_[k + 1], number);
    removed = outside_;
    for (int slot : removed) {
        incidence_.erase(slot);
        free_.push_back(slot);
    }
    if (crossing_.empty() && size() == count(on_)) measure_pointed_dimension();
    if (births_ + number >= next_layout_) {
        incidence_.choose_layout();
        next_layout_ = (births_ + number) * 9 / 8 + 256;
    }
    return number;
}

// The line along which the normal rises fastest becomes a generator; the others slide along it
// onto the hyperplane.
int Cone::cut_line(std::vector<double> line) {
    const int d = dimension_, lines = count(lines_) / d;
    const double rise = normalise(line.data(), d);
    // A reflection of the lines' basis turns its last member into `line`.
    std::vector<double> mirror(lines), image(d);
    for (int k = 0; k < lines; ++k) mirror[k] = dot(&lines_[k * d], line.data(), d);
    mirror.back() += mirror.back() < 0 ? -1 : 1;
    normalise(mirror.data(), lines);
    for (int k = 0; k < lines; ++k) add_multiple(image.data(), mirror[k], &lines_[k * d], d);
    for (int k = 0; k < lines; ++k) add_multiple(&lines_[k * d], -2 * mirror[k], image.data(), d);
    lines_.resize(lines_.size() - d);

    const int number = add_constraint(normal_.data());
    for (int slot : slots()) {
        add_multiple(point(slot), -wide_dot(point(slot), normal_.data(), d) / rise, line.data(), d);
        normalise(point(slot), d);
        incidence_.append(slot, number);
        record(slot, infinity, -1);
    }
    Set earlier(number);
    for (int k = 0; k < number; ++k) earlier[k] = k;
    added.push_back(add_generator(line.data(), std::move(earlier), infinity, -1));
    ++pointed_dimension_;
    enqueue_unsettled();
    return number;
}

// -1, 0 or 1 as the generator is cut off, on the hyperplane or kept.
int Cone::side(int slot) {
    State& state = states_[slot];
    if (state.visit == visit_) return state.side;
    state.visit = visit_;
    state.value = dot(normal_.data(), generator(slot), dimension_);
    double zero = tolerance_;
    if (std::abs(state.value) > zero && std::abs(state.value) < std::max(clearly_apart, reach_)) {
        zero = std::min(reach_, tolerance_ * (1 + refine(slot)));
        state.value = wide_dot(normal_.data(), generator(slot), dimension_);
    }
    state.side = state.value > zero ? 1 : state.value < -zero ? -1 : 0;
    if (state.side == 0) largest_ignored = std::max(largest_ignored, std::abs(state.value));
    return state.side;
}

// Recomputes a generator from its constraints. Returns by how much an error in them is magnified
// in its distance from the current hyperplane.
double Cone::refine(int slot) {
    const int d = dimension_;
    double* g = point(slot);
    LeastSquares fit(d);
    fit.add(g, 0);
    for (int k = 0; k < count(lines_); k += d) fit.add(&lines_[k], -wide_dot(&lines_[k], g, d));
    for (int number : incidence_[slot])
        fit.add(constraint(number), -wide_dot(constraint(number), g, d));
    if (fit.rank(1e-15) < d) return infinity;
    const std::vector<double> step = fit.solve();
    // A long step means that the constraints hardly fix the generator: it is better left alone.
    if (dot(step.data(), step.data(), d) < 1e-14) add_multiple(g, 1, step.data(), d);
    return normal_.empty() ? 0 : fit.multiplier_norm(normal_.data());
}

int Cone::find_cut_off(int hint, Watch& watch) {
    const int capacity = incidence_.capacity();
    if (incidence_.has(hint) && side(hint) < 0) return hint;
    if (size() > 5000 && !incidence_.uses_bitmaps()) {
        const int slot = descend(incidence_.has(hint) ? hint : queue_.empty() ? -1 : queue_.back().slot, watch);
        if (slot >= 0) return slot;
    }
    for (int slot = capacity - 1; slot >= 0; --slot)
        if (dot(normal_.data(), generator(slot), dimension_) < clearly_apart &&
            incidence_.has(slot) && side(slot) < 0)
            return slot;
    return -1;
}

// Walks downhill along edges, as the simplex method would. Rounding can end it early.
int Cone::descend(int slot, Watch& watch) {
    if (!incidence_.has(slot)) return -1;
    const auto height = [&](int at) {
        return dot(normal_.data(), generator(at), dimension_) /
               dot(interior_.data(), generator(at), dimension_);
    };
    for (double lowest = height(slot); side(slot) >= 0;) {
        const int from = slot;
        for_neighbours({from}, watch, [&](int, int other) {
            // A generator on very many constraints is a slow place to pass through.
            if (height(other) >= lowest || incidence_[other].size() > 4096) return;
            lowest = height(other);
            slot = other;
        });
        if (slot == from) return -1;
    }
    return slot;
}

// Calls visit(slot, neighbour) in a fixed order, however many threads found the neighbours.
template <class Visit>
void Cone::for_neighbours(std::vector<int> slots, Watch& watch, Visit visit) {
    const int share = incidence_.capacity() > 200000 ? 32 : 256;
    workers_.resize(std::max(threads, 1));
    for (int begin = 0; begin < count(slots);) {
        const int left = count(slots) - begin;
        const bool worth_threads = double(left) * incidence_.capacity() > 2e5 && left >= 8;
        const int used = worth_threads ? count(workers_) : 1;
        const int batch = used == 1 ? 1 : std::min(left, share * used);
        const auto work = [&](int w) {
            Worker& worker = workers_[w];
            worker.around.clear();
            worker.ends.assign(1, 0);
            for (int k = w; k < batch; k += used) {
                const bool sound =
                    incidence_.neighbours(slots[begin + k], rank(), worker.search, worker.around);
                const int degree = count(worker.around) - worker.ends.back();
                worker.consistent &= sound && degree >= pointed_dimension_ - 1;
                worker.ends.push_back(count(worker.around));
            }
        };
        std::vector<std::future<void>> helpers;
        for (int w = 1; w < used; ++w) helpers.push_back(std::async(std::launch::async, work, w));
        work(0);
        for (auto& helper : helpers) helper.get();
        for (int k = 0; k < batch; ++k) {
            watch.poll();
            const Worker& worker = workers_[k % used];
            consistent &= worker.consistent;
            for (int at = worker.ends[k / used]; at < worker.ends[k / used + 1]; ++at)
                visit(slots[begin + k], worker.around[at]);
        }
        begin += batch;
    }
}

// What a cut removes is connected, and every generator on the hyperplane is next to it.
void Cone::explore(int start, Watch& watch) {
    ++visit_;
    side(start);
    outside_.assign(1, start);
    on_.clear();
    crossing_.clear();
    for (std::size_t done = 0; done < outside_.size();) {
        std::vector<int> frontier(outside_.begin() + done, outside_.end());
        done = outside_.size();
        for_neighbours(std::move(frontier), watch, [&](int slot, int other) {
            const bool seen = states_[other].visit == visit_;
            const int where = side(other);
            if (where > 0) crossing_.insert(crossing_.end(), {slot, other});
            else if (!seen) (where < 0 ? outside_ : on_).push_back(other);
        });
    }
}

void Cone::split_edge(int outside, int inside, int number) {
    const double a = states_[inside].value, b = std::abs(states_[outside].value);
    for (int i = 0; i < dimension_; ++i)
        between_[i] = a * generator(outside)[i] + b * generator(inside)[i];
    const double length = normalise(between_.data(), dimension_);
    const double inherited = (a * gap(outside) + b * gap(inside)) / length;
    intersect(incidence_[outside], incidence_[inside], common_);
    common_.push_back(number);
    added.push_back(add_generator(between_.data(), common_, inherited, -1));
    // Nearly opposite ends cancel each other's digits.
    if (length < 0.01 * (a + b)) refine(added.back());
}

int Cone::add_constraint(const double* normal) {
    constraints_.insert(constraints_.end(), normal, normal + dimension_);
    add_multiple(interior_.data(), 1, normal, dimension_);
    return incidence_.add_column();
}

int Cone::add_generator(const double* coordinates, Set on, double bound, std::int64_t name) {
    int slot = incidence_.capacity();
    if (free_.empty()) {
        points_.resize(points_.size() + dimension_);
        states_.emplace_back();
    } else {
        slot = free_.back();
        free_.pop_back();
    }
    std::copy(coordinates, coordinates + dimension_, point(slot));
    states_[slot] = State{bound, 0, name, ++births_, 0, 0};
    incidence_.insert(slot, std::move(on));
    if (queue_.size() > 2 * std::size_t(size()) + 1024) {
        const auto stale = [&](Ticket t) {
            return !incidence_.has(t.slot) || states_[t.slot].born != t.born;
        };
        queue_.erase(std::remove_if(queue_.begin(), queue_.end(), stale), queue_.end());
    }
    queue_.push_back({slot, births_});
    return slot;
}

void Cone::restore(std::vector<double> lines, int pointed_dimension) {
    lines_ = std::move(lines);
    pointed_dimension_ = pointed_dimension;
    incidence_.choose_layout();
}

// Gram-Schmidt with a coarse tolerance: too low a figure only weakens the audit.
void Cone::measure_pointed_dimension() {
    const int d = dimension_;
    std::vector<double> basis;
    for (int slot : on_) {
        between_.assign(generator(slot), generator(slot) + d);
        for (int k = 0; k < count(basis); k += d)
            add_multiple(between_.data(), -dot(&basis[k], between_.data(), d), &basis[k], d);
        if (normalise(between_.data(), d) > 1e-4)
            basis.insert(basis.end(), between_.begin(), between_.end());
    }
    pointed_dimension_ = std::min(pointed_dimension_ - 1, count(basis) / d);
}

void Cone::polish() {
    for (int slot : slots()) {
        const auto drifted = [&](int number) {
            return std::abs(dot(constraint(number), generator(slot), dimension_)) > 0.05 * tolerance_;
        };
        if (std::any_of(incidence_[slot].begin(), incidence_[slot].end(), drifted)) refine(slot);
    }
}

void Cone::audit(Watch& watch) {
    std::vector<int> checked = slots();
    // The edges of a generator on very many constraints are seen from their other ends.
    const auto slow = [&](int slot) { return incidence_[slot].size() > 4096; };
    checked.erase(std::remove_if(checked.begin(), checked.end(), slow), checked.end());
    for_neighbours(std::move(checked), watch, [](int, int) {});
}

std::vector<int> Cone::slots() const {
    std::vector<int> alive;
    alive.reserve(size());
    for (int slot = 0; slot < incidence_.capacity(); ++slot)
        if (incidence_.has(slot)) alive.push_back(slot);
    return alive;
}

void Cone::set_goal(const double* weights, double floor) {
    goal_.assign(weights, weights + dimension_);
    floor_ = floor;
    enqueue_unsettled();
}

void Cone::enqueue_unsettled() {
    queue_.clear();
    for (int slot : slots())
        if (!is_settled(slot)) queue_.push_back({slot, states_[slot].born});
    std::sort(queue_.begin(), queue_.end(), [](Ticket a, Ticket b) { return a.born < b.born; });
}

double Cone::allowance(int slot) const {
    return std::max(floor_, dot(goal_.data(), generator(slot), dimension_));
}

bool Cone::is_settled(int slot) const {
    const double allowed = allowance(slot);
    return gap(slot) <= allowed && (label(slot) >= 0 || allowed > floor_);
}

std::vector<int> Cone::pending(int most) {
    std::vector<int> found;
    while (!queue_.empty() && count(found) < most) {
        const Ticket ticket = queue_.back();
        queue_.pop_back();
        const int slot = ticket.slot;
        if (incidence_.has(slot) && states_[slot].born == ticket.born && !is_settled(slot))
            found.push_back(slot);
    }
    for (auto slot = found.rbegin(); slot != found.rend(); ++slot)
        queue_.push_back({*slot, states_[*slot].born});
    return found;
}

void Cone::record(int slot, double bound, std::int64_t name) {
    states_[slot].gap = std::max(bound, 0.0);
    states_[slot].label = name;
}

}  // namespace benson
