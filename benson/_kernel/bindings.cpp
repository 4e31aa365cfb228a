// The kernel as Python sees it; __init__.pyi documents the calls.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "cone.hpp"
#include "weighted_sums.hpp"

namespace nb = nanobind;
using namespace benson;

namespace {

template <class T, int Dimensions = 1>
using In = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using Doubles = In<double>;
using Matrix = In<double, 2>;
using Ints = In<int>;

void require(bool condition, const char* what) {
    if (!condition) throw nb::value_error(what);
}

template <class T>
std::vector<T> to_vector(const In<T>& array) {
    return {array.data(), array.data() + array.size()};
}

template <class T>
nb::object to_array(std::vector<T> items, std::size_t width = 0) {
    if (items.empty()) items.reserve(1);
    auto* held = new std::vector<T>(std::move(items));
    const nb::capsule owner(held, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
    const std::size_t shape[] = {held->size() / std::max<std::size_t>(width, 1), width};
    return nb::cast(nb::ndarray<nb::numpy, T>(held->data(), width ? 2 : 1, shape, owner));
}

// Runs work(watch) without the GIL, which the watch takes back to call `stop`.
template <class Work>
auto unlocked(nb::handle stop, Work work) {
    Watch watch([stop] {
        const nb::gil_scoped_acquire lock;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        return !stop.is_none() && nb::cast<bool>(stop());
    });
    const nb::gil_scoped_release unlock;
    return work(watch);
}

void check_sparse(const Ints& start, const Ints& index, int limit) {
    const int* first = start.data();
    require(start.size() > 0 && first[0] == 0 && std::is_sorted(first, first + start.size()) &&
                first[start.size() - 1] == count(index),
            "bad index pointers");
    require(std::all_of(index.data(), index.data() + index.size(),
                        [&](int i) { return i >= 0 && i < limit; }),
            "index out of range");
}

Set row_of(const Ints& start, const Ints& index, int row) {
    return {index.data() + start(row), index.data() + start(row + 1)};
}

Incidence to_incidence(const Ints& start, const Ints& index, int columns) {
    check_sparse(start, index, columns);
    Incidence incidence;
    for (int column = 0; column < columns; ++column) incidence.add_column();
    for (int row = 0; row + 1 < count(start); ++row)
        incidence.insert(row, row_of(start, index, row));
    incidence.choose_layout();
    return incidence;
}

std::vector<int> checked_slots(const Cone& cone, const Ints& slots) {
    for (int k = 0; k < count(slots); ++k) require(cone.incidence().has(slots(k)), "empty slot");
    return to_vector(slots);
}

nb::object generators_of(const Cone& cone, const std::vector<int>& slots) {
    Vector points;
    points.reserve(slots.size() * cone.dimension());
    for (int slot : slots)
        points.insert(points.end(), cone.generator(slot), cone.generator(slot) + cone.dimension());
    return to_array(std::move(points), cone.dimension());
}

template <class Get>
nb::object for_slots(const std::vector<int>& slots, Get get) {
    std::vector<decltype(get(0))> values(slots.size());
    std::transform(slots.begin(), slots.end(), values.begin(), get);
    return to_array(std::move(values));
}

nb::tuple incidence_of(const Cone& cone) {
    std::vector<int> start{0}, index;
    for (int slot : cone.slots()) {
        index.insert(index.end(), cone.incidence()[slot].begin(), cone.incidence()[slot].end());
        start.push_back(count(index));
    }
    return nb::make_tuple(to_array(std::move(start)), to_array(std::move(index)));
}

void restore(Cone& cone, Matrix constraints, Matrix lines, Matrix generators, Ints start,
             Ints index, Doubles gaps, In<std::int64_t> labels, int pointed_dimension) {
    const std::size_t d = cone.dimension(), size = generators.shape(0);
    require(cone.constraints().empty(), "the cone has been cut");
    require(constraints.shape(1) == d && lines.shape(1) == d && generators.shape(1) == d &&
                lines.shape(0) <= d && start.size() == size + 1 && gaps.size() == size &&
                labels.size() == size,
            "shapes differ");
    check_sparse(start, index, static_cast<int>(constraints.shape(0)));
    for (std::size_t k = 0; k < constraints.shape(0); ++k) cone.add_constraint(&constraints(k, 0));
    for (int k = 0; k < static_cast<int>(size); ++k)
        cone.add_generator(&generators(k, 0), row_of(start, index, k), gaps(k), labels(k));
    cone.restore({lines.data(), lines.data() + lines.size()}, pointed_dimension);
}

void bind_cone(nb::module_& module) {
    nb::class_<Cone>(module, "Cone")
        .def("__init__",
             [](Cone* cone, int dimension, double tolerance, double reach) {
                 require(dimension > 0 && dimension < 20000, "bad dimension");
                 new (cone) Cone(dimension, tolerance, reach);
             })
        .def("__len__", &Cone::size)
        .def(
            "cut",
            [](Cone& cone, Doubles normal, int hint, nb::handle stop) {
                require(count(normal) == cone.dimension(), "wrong length");
                return unlocked(stop,
                                [&](Watch& watch) { return cone.cut(normal.data(), hint, watch); });
            },
            nb::arg("normal"), nb::arg("hint") = -1, nb::arg("stop").none() = nb::none())
        .def(
            "cut_many",
            [](Cone& cone, Matrix normals, Ints targets, nb::handle stop) {
                require(normals.shape(0) == targets.size() &&
                            static_cast<int>(normals.shape(1)) == cone.dimension(),
                        "shapes differ");
                const std::vector<int> slots = to_vector(targets);
                const auto made = unlocked(
                    stop, [&](Watch& w) { return cone.cut_many(normals.data(), slots, w); });
                return nb::bytes(made.data(), made.size());
            },
            nb::arg(), nb::arg(), nb::arg("stop").none() = nb::none())
        .def("keep_lines", &Cone::keep_lines)
        .def("polish", &Cone::polish)
        .def(
            "audit",
            [](Cone& cone, nb::handle stop) {
                unlocked(stop, [&](Watch& watch) { cone.audit(watch); });
            },
            nb::arg("stop").none() = nb::none())
        .def("set_goal",
             [](Cone& cone, Doubles weights, double floor) {
                 require(count(weights) == cone.dimension(), "wrong length");
                 cone.set_goal(weights.data(), floor);
             })
        .def("pending",
             [](Cone& cone, int most) {
                 const std::vector<int> slots = cone.pending(most);
                 return nb::make_tuple(to_array(slots), generators_of(cone, slots),
                                       for_slots(slots, [&](int s) { return cone.allowance(s); }));
             })
        .def("record",
             [](Cone& cone, Ints slots, Doubles gaps, std::int64_t label) {
                 require(gaps.size() <= slots.size(), "more gaps than slots");
                 for (int k = 0; k < count(gaps); ++k) {
                     if (slots(k) == -1 || std::isnan(gaps(k))) continue;
                     require(cone.incidence().has(slots(k)), "empty slot");
                     cone.record(slots(k), gaps(k), label + k);
                 }
             })
        .def("restore", &restore)
        .def("slots", [](const Cone& cone) { return to_array(cone.slots()); })
        .def("generators", [](const Cone& cone) { return generators_of(cone, cone.slots()); })
        .def("generators",
             [](const Cone& cone, Ints slots) {
                 return generators_of(cone, checked_slots(cone, slots));
             })
        .def("gaps",
             [](const Cone& c) { return for_slots(c.slots(), [&](int s) { return c.gap(s); }); })
        .def("labels",
             [](const Cone& c) { return for_slots(c.slots(), [&](int s) { return c.label(s); }); })
        .def("lie_on_first",
             [](const Cone& cone, Ints slots) {
                 return for_slots(checked_slots(cone, slots), [&](int slot) -> std::uint8_t {
                     return !cone.incidence()[slot].empty() && cone.incidence()[slot][0] == 0;
                 });
             })
        .def("incidence", &incidence_of)
        .def("lines", [](const Cone& cone) { return to_array(cone.lines(), cone.dimension()); })
        .def("constraints", [](const Cone& c) { return to_array(c.constraints(), c.dimension()); })
        .def("added", [](const Cone& cone) { return to_array(cone.added); })
        .def("removed", [](const Cone& cone) { return to_array(cone.removed); })
        .def_prop_ro("pointed_dimension", &Cone::pointed_dimension)
        .def_prop_ro("uses_bitmaps",
                     [](const Cone& cone) { return cone.incidence().uses_bitmaps(); })
        .def_rw("threads", &Cone::threads)
        .def_ro("consistent", &Cone::consistent)
        .def_ro("largest_ignored", &Cone::largest_ignored);

    module.def("maximal_rows", [](Ints start, Ints index, int columns) {
        const Incidence incidence = to_incidence(start, index, columns);
        return to_array(unlocked(nb::none(), [&](Watch& w) { return maximal_rows(incidence, w); }));
    });
    module.def("edges", [](Ints start, Ints index, int columns, int rank) {
        const Incidence incidence = to_incidence(start, index, columns);
        return to_array(unlocked(nb::none(), [&](Watch& w) { return edges(incidence, rank, w); }),
                        2);
    });
}

void construct(Simplex* simplex, Ints start, Ints index, Doubles entries, Matrix objectives,
               Doubles lower, Doubles upper, bool dense) {
    const int columns = static_cast<int>(objectives.shape(1)), rows = count(lower) - columns;
    require(rows >= 0 && count(start) == columns + 1 && upper.size() == lower.size() &&
                entries.size() == index.size(),
            "shapes differ");
    check_sparse(start, index, rows);
    Model model{rows,
                columns,
                static_cast<int>(objectives.shape(0)),
                to_vector(start),
                to_vector(index),
                to_vector(entries),
                {objectives.data(), objectives.data() + objectives.size()}};
    new (simplex) Simplex(std::move(model), to_vector(lower), to_vector(upper), dense);
}

bool load(Simplex& simplex, Ints basic, Doubles values, nb::handle stop) {
    std::vector<int> sorted = to_vector(basic);
    std::sort(sorted.begin(), sorted.end());
    require(values.size() == simplex.values().size(), "wrong length");
    if (count(sorted) != simplex.model().rows ||
        std::adjacent_find(sorted.begin(), sorted.end()) != sorted.end() ||
        (!sorted.empty() && (sorted.front() < 0 || sorted.back() >= count(values))))
        return false;
    return unlocked(stop, [&](Watch& watch) { return simplex.load(sorted, values.data(), watch); });
}

nb::object test(Simplex& simplex, Matrix rows, Doubles allowances, Doubles centre,
                Doubles tie_break, bool past_failures, nb::handle stop) {
    const int q = simplex.model().outputs;
    require(static_cast<int>(rows.shape(1)) == q + 1 && count(centre) == q &&
                count(tie_break) == q && allowances.size() == rows.shape(0),
            "shapes differ");
    const Inequalities batch{rows.data(), allowances.data(), centre.data(), tie_break.data(),
                             count(allowances)};
    Findings found = unlocked(stop, [&](Watch& watch) {
        return test_inequalities(simplex, batch, past_failures, watch);
    });
    if (found.failed.empty() && found.supports.empty()) return nb::none();
    return nb::make_tuple(to_array(std::move(found.gaps)), to_array(std::move(found.failed)),
                          to_array(std::move(found.witnesses), q + 1),
                          to_array(std::move(found.supports), q + 1),
                          to_array(std::move(found.preimages), simplex.model().columns));
}

void bind_simplex(nb::module_& module) {
    const auto stop = nb::arg("stop").none() = nb::none();
    nb::class_<Simplex::Bookmark>(module, "Bookmark");
    nb::class_<Simplex>(module, "Simplex")
        .def("__init__", &construct)
        .def("load", &load, nb::arg(), nb::arg(), stop)
        .def("bookmark", &Simplex::bookmark)
        .def(
            "return_to",
            [](Simplex& simplex, const Simplex::Bookmark& mark, nb::handle ask) {
                require(mark.lengths.size() == simplex.values().size() &&
                            count(mark.basic) == simplex.model().rows,
                        "another model's bookmark");
                return unlocked(ask, [&](Watch& watch) { return simplex.load(mark, watch); });
            },
            nb::arg(), stop)
        .def("test_inequalities", &test, nb::arg(), nb::arg("allowances"), nb::arg("centre"),
             nb::arg("tie_break"), nb::arg("past_failures") = true, stop)
        .def(
            "move_rows",
            [](Simplex& simplex, Doubles targets, nb::handle ask) {
                require(simplex.model().outputs == 1 && count(targets) <= simplex.model().rows,
                        "shapes differ");
                const double weight = 1;
                ++simplex.solved;
                return Verdict::optimal == unlocked(ask, [&](Watch& watch) {
                           return simplex.move_rows(targets.data(), count(targets), &weight, watch);
                       });
            },
            nb::arg(), stop)
        .def("supporting_plane",
             [](Simplex& simplex, int size) {
                 require(simplex.model().outputs == 1 && size >= 0 &&
                             size <= simplex.model().rows && simplex.is_loaded(),
                         "no plane to give");
                 const double weight = 1;
                 return to_array(simplex.supporting_plane(size, &weight));
             })
        .def_rw("level", &Simplex::level)
        .def_rw("precision", &Simplex::precision)
        .def("values", [](const Simplex& simplex) { return to_array(simplex.values()); })
        .def("basis",
             [](const Simplex& simplex) -> nb::object {
                 if (!simplex.is_loaded()) return nb::none();
                 return nb::make_tuple(to_array(simplex.basic()), to_array(simplex.values()));
             })
        .def("take_counts", [](Simplex& s) {
            return nb::make_tuple(std::exchange(s.solved, 0), std::exchange(s.pivots, 0));
        });
}

}  // namespace

NB_MODULE(_benson_kernel, module) {
    module.attr("INTERFACE") = 1;
    nb::exception<Stopped>(module, "Stopped");
    bind_cone(module);
    bind_simplex(module);
}
