// Pivoting rules: steepest edge, Harris's ratio test, and symbolic perturbation against cycling.
#include <algorithm>
#include <cmath>

#include "simplex.hpp"
#include "vectors.hpp"

namespace benson {
namespace {

constexpr double safe_pivot = 1e-9, last_resort_pivot = 1e-13;

}  // namespace

void Simplex::describe_slot(int slot) {
    const int j = basis_->nonbasic[slot];
    const bool movable = !(holding_ && held_[j]);
    up_[slot] = movable && values_[j] < upper_[j];
    down_[slot] = movable && values_[j] > lower_[j];
    resting_[slot] = values_[j];
    probe_[slot] = probe_values_[j];
}

// Moves each basic variable an infinitesimal, random distance off its nearer bound.
void Simplex::perturb() {
    for (int i = 0; i < m_; ++i) {
        const int j = basis_->basic[i];
        offsets_[i] = values_[j] - lower_[j] <= upper_[j] - values_[j] ? random() : -random();
    }
}

// Moves a nonbasic variable whose column is in `column_`; the basic ones follow.
void Simplex::move(int slot, double distance) {
    values_[basis_->nonbasic[slot]] += distance;
    for (int i = 0; i < m_; ++i) values_[basis_->basic[i]] += distance * column_[i];
}

// Pivots, given `column_` and `row_`.
void Simplex::exchange(int position, int slot) {
    const double pivot = column_[position], cost = costs_[slot];
    const double length = exact_lengths_ ? 1 + vectors::dot(column_.data(), column_.data(), m_) : lengths_[slot];
    basis_->pivot(position, slot, column_, row_, exact_lengths_ ? &products_ : nullptr);
    vectors::update_prices(costs_.data(), lengths_.data(), row_.data(),
                           exact_lengths_ ? products_.data() : nullptr, pivot, cost, length, n_);
    costs_[slot] = cost / pivot;
    lengths_[slot] = std::max(length / (pivot * pivot), 1.0);
    if (!exact_lengths_ && lengths_[slot] > 1e6) std::fill(lengths_.begin(), lengths_.end(), 1.0);
    describe_slot(slot);
    ++pivots;
}

// Exact edge lengths double the cost of a sparse pivot. They repay that only where most steps are
// degenerate; elsewhere Devex's estimates do as well.
void Simplex::note_step(bool stalled, Watch& watch) {
    if (dense_ || holding_) return;
    stalls_ += stalled;
    if (++steps_ < 100 || steps_ < m_ / 4) return;
    const bool wanted = stalls_ > (exact_lengths_ ? 0.5 : 0.75) * steps_;
    if (wanted && !exact_lengths_) basis_->edge_lengths(lengths_, watch);
    exact_lengths_ = wanted;
}

Simplex::Step Simplex::primal_ratio_test(double direction, double smallest_pivot) {
    double reach = infinity, largest_stuck = 0;
    Vector& room = change_;
    for (int i = 0; i < m_; ++i) {
        const double rate = direction * column_[i], speed = std::abs(rate);
        room[i] = infinity;
        if (speed <= smallest_pivot) continue;
        const int j = basis_->basic[i];
        const double bound = rate > 0 ? upper_[j] : lower_[j];
        if (std::isinf(bound)) continue;
        const double distance = rate > 0 ? bound - values_[j] : values_[j] - bound;
        const double slack = slack_of(bound);
        room[i] = distance > slack ? distance : 0;
        if (room[i] == 0) largest_stuck = std::max(largest_stuck, speed);
        const double allowed = std::max(distance, 0.0) + 0.1 * slack;
        if (allowed < reach * speed) reach = allowed / speed;
    }
    Step step;
    double best = infinity;
    for (int i = 0; i < m_ && largest_stuck > 0; ++i) {
        const double rate = direction * column_[i];
        if (room[i] > 0 || std::abs(rate) < 1e-4 * largest_stuck) continue;
        const int j = basis_->basic[i];
        if (offsets_[i] * rate >= 0) offsets_[i] = std::copysign(1e-3 * random(), -rate);
        const double ratio = lower_[j] == upper_[j] ? -std::abs(rate) : -offsets_[i] / rate;
        if (ratio < best) {
            best = ratio;
            step = {i, 0};
        }
    }
    // A tiny pivot is the last choice, even among the variables that are stuck.
    if (largest_stuck > 1e-5) return step;
    for (int i = 0; i < m_; ++i) {
        const double speed = std::abs(column_[i]);
        if (room[i] == infinity || room[i] > reach * speed) continue;
        if (step.position < 0 || speed > std::abs(column_[step.position])) step = {i, room[i] / speed};
    }
    return step;
}

Verdict Simplex::primal_steps(const double* weights, Watch& watch) {
    bool perturbed = false;
    for (long long left = 2000 + 50LL * m_ + 5LL * n_; left > 0; --left) {
        const int slot = vectors::steepest(costs_.data(), up_.data(), down_.data(), lengths_.data(),
                                           n_, cost_tolerance_);
        if (slot < 0) return Verdict::optimal;
        watch.poll();
        if (basis_->is_stale()) {
            refresh(weights, watch);
            if (!loaded_) break;
            perturbed = false;
            continue;
        }
        const int entering = basis_->nonbasic[slot];
        const double direction = costs_[slot] < 0 ? 1 : -1;
        const double far_bound = direction > 0 ? upper_[entering] : lower_[entering];
        const double span = std::abs(far_bound - values_[entering]);
        basis_->column(slot, column_);
        if (!std::exchange(perturbed, true)) perturb();
        Step step = primal_ratio_test(direction, safe_pivot);
        if (step.position < 0 && span == infinity) {
            // Before calling it a ray, look at the exact column for anything that blocks.
            std::fill(ray_.begin(), ray_.end(), 0.0);
            ray_[entering] = direction;
            double longest = 1;
            if (refine(ray_) > 1e-11) break;
            for (int i = 0; i < m_; ++i) {
                column_[i] = direction * ray_[basis_->basic[i]];
                longest = std::max(longest, std::abs(column_[i]));
            }
            if (!ray_descends(weights)) {
                ignored_costs_ += costs_[slot] * probe_[slot];
                costs_[slot] = 0;
                continue;
            }
            step = primal_ratio_test(direction, last_resort_pivot * longest);
            if (step.position < 0) return Verdict::unbounded;
        }
        if (span <= step.length) {
            move(slot, direction * span);
            values_[entering] = far_bound;
            describe_slot(slot);
            perturbed = false;
            continue;
        }
        const int position = step.position, leaving = basis_->basic[position];
        if (step.length > 0) {
            move(slot, direction * step.length);
            perturbed = false;
        } else {
            const double shift = lower_[leaving] == upper_[leaving] ? 0 : -offsets_[position] / column_[position];
            vectors::add_multiple(offsets_.data(), shift, column_.data(), m_);
            offsets_[position] = shift;
        }
        values_[leaving] = direction * column_[position] > 0 ? upper_[leaving] : lower_[leaving];
        basis_->row(position, row_);
        exchange(position, slot);
        note_step(step.length == 0, watch);
    }
    return Verdict::doubtful;
}

int Simplex::most_infeasible() const {
    int worst = -1;
    double largest = 0;
    for (int i = 0; i < m_; ++i) {
        const int j = basis_->basic[i];
        const double excess = std::max(lower_[j] - values_[j], values_[j] - upper_[j]);
        if (excess > largest && excess > 4 * slack_of(values_[j])) {
            largest = excess;
            worst = i;
        }
    }
    return worst;
}

// The slot that may enter so that the leaving variable moves in `direction`, or -1. Ties between
// costs at zero are broken by `cost_offsets_`, as ties between values are by `offsets_`.
int Simplex::dual_ratio_test(double direction) {
    double reach = infinity, largest_stuck = 0;
    candidates_.clear();
    for (int slot = 0; slot < n_; ++slot) {
        const double rate = direction * row_[slot];
        if (std::max(rate * up_[slot], -rate * down_[slot]) <= safe_pivot) continue;
        const double speed = std::abs(rate), room = std::max(rate > 0 ? costs_[slot] : -costs_[slot], 0.0);
        if (room > reach * speed) continue;
        if (room <= cost_tolerance_) largest_stuck = std::max(largest_stuck, speed);
        reach = std::min(reach, (room + 0.5 * cost_tolerance_) / speed);
        candidates_.push_back(slot);
    }
    int chosen = -1;
    double best = infinity;
    for (int slot : candidates_) {
        const double rate = direction * row_[slot], speed = std::abs(rate);
        const double room = rate > 0 ? costs_[slot] : -costs_[slot];
        double score = -speed;
        if (room > reach * speed) continue;
        if (largest_stuck > 1e-5 && up_[slot] + down_[slot] < 2) {
            if (speed < 1e-4 * largest_stuck) continue;
            double& offset = cost_offsets_[slot];
            if (offset * rate <= 0) offset = std::copysign(random(), rate);
            score = offset / rate;
        }
        if (score < best) {
            best = score;
            chosen = slot;
        }
    }
    return chosen;
}

Verdict Simplex::dual_steps(const double* weights, Watch& watch) {
    cost_offsets_.clear();
    for (long long left = 2000 + 50LL * m_ + 5LL * n_; left > 0; --left) {
        const int position = most_infeasible();
        if (position < 0) return Verdict::optimal;
        watch.poll();
        if (basis_->is_stale()) {
            refresh(weights, watch);
            if (!loaded_) break;
            cost_offsets_.clear();
            continue;
        }
        if (cost_offsets_.empty())
            for (int slot = 0; slot < n_; ++slot) cost_offsets_.push_back((up_[slot] - down_[slot]) * random());
        const int leaving = basis_->basic[position];
        const double target = std::clamp(values_[leaving], lower_[leaving], upper_[leaving]);
        basis_->row(position, row_);
        const int slot = dual_ratio_test(target > values_[leaving] ? 1 : -1);
        if (slot < 0) break;
        basis_->column(slot, column_);
        if (std::abs(column_[position] - row_[slot]) > 1e-4 * std::abs(row_[slot])) break;
        move(slot, (target - values_[leaving]) / column_[position]);
        values_[leaving] = target;
        const double shift = cost_offsets_[slot] / row_[slot];
        vectors::add_multiple(cost_offsets_.data(), -shift, row_.data(), n_);
        cost_offsets_[slot] = shift;
        exchange(position, slot);
    }
    return Verdict::doubtful;
}

}  // namespace benson
