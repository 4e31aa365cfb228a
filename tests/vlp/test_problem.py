import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import benson
from tests.formats.samples import problem_data, region_data

INF, EYE = np.inf, np.eye(2)


def test_rows_come_in_the_order_of_the_arguments():
    others = [LinearConstraint([[5, 6]], 1, 2), (sparse.csr_matrix([[7, 8]]), 3, INF)]
    problem = benson.Problem(EYE, [[1, 2]], [9], [3, 4], 8, constraints=others)
    assert region_data(problem.region) == [
        [[1, 2], [3, 4], [5, 6], [7, 8]],
        *([-INF, 8, 1, 3], [9, 8, 2, INF], [0, 0], [INF, INF]),
    ]


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        (None, [0, 0], [INF, INF]),
        ((None, None), [-INF, -INF], [INF, INF]),
        ([(-1, 1)], [-1, -1], [1, 1]),
        ([(None, 1), (2, None)], [-INF, 2], [1, INF]),
        (np.array([[0, 1], [2, 3]]), [0, 2], [1, 3]),
        (Bounds(0, [1, 2]), [0, 0], [1, 2]),
        (Bounds(), [-INF, -INF], [INF, INF]),
    ],
)
def test_bounds_are_as_in_linprog(bounds, lower, upper):
    assert region_data(benson.Problem(EYE, bounds=bounds).region)[3:] == [lower, upper]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"objectives": [[1, np.nan]]}, r"objectives\[0, 1\] is nan"),
        ({"objectives": []}, "objectives must have at least"),
        ({"A_ub": [[1, 2, 3]], "b_ub": [1]}, r"A_ub .* 2 columns.*\(1, 3\)"),
        ({"A_ub": [[1, 2]], "b_ub": [1, 2]}, r"b_ub must have shape \(1,\)"),
        ({"A_ub": [[1, 2]], "b_ub": [-INF]}, "b_ub has an upper bound of -inf"),
        ({"A_eq": [[1, 2]]}, "A_eq and b_eq"),
        ({"constraints": [3]}, r"constraints\[0\] must be"),
        ({"constraints": ([[1, 2]], np.nan, 1)}, "constraints.lb"),
        ({"bounds": (0, np.nan)}, "bounds.* is nan"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be"),
        ({"bounds": [(0, 1), (0,)]}, "bounds must be"),
        ({"integrality": [0, 2]}, "integrality"),
        ({"sense": "up"}, "sense"),
        ({"offset": [1, 2, 3]}, "offset"),
        ({"variable_names": "ab"}, "variable_names must be a sequence"),
        ({"variable_names": ["a"]}, "variable_names must have 2"),
        ({"objective_names": ["a", "a"]}, "objective_names repeats 'a'"),
        ({"cone": EYE, "dual_cone": EYE}, "not both"),
        ({"cone": [[1, 0], [-1, 0], [0, 1]]}, "^cone .* contains a line"),
        ({"cone": [[1, 1], [2, 2]]}, "^cone .* no interior"),
        ({"dual_cone": [[1, 1]]}, "^dual_cone .* contains a line"),
        ({"dual_cone": [[1, 0], [-1, 0], [0, 1]]}, "^dual_cone .* no interior"),
        ({"duality_vector": [0, 1]}, "duality_vector .* interior"),
        ({"cone": [[1, 1], [-1, 1]], "duality_vector": [1, 1]}, "duality_vector .* interior"),
    ],
)
def test_a_bad_argument_is_named(arguments, reason):
    with pytest.raises(benson.InputError, match=reason):
        benson.Problem(**{"objectives": EYE, **arguments})


def test_a_problem_is_immutable_even_after_pickling():
    data = np.ones((2, 2))
    problem = benson.Problem(data, data, [1, 2], integrality=[1, 0], variable_names=["a", "b"])
    data[0, 0] = 5
    again = pickle.loads(pickle.dumps(problem))
    assert problem_data(again) == problem_data(problem) and again.objectives[0, 0] == 1
    assert repr(again) == "<Problem: min 2 objectives, 2 variables (1 integer), 2 constraints>"
    with pytest.raises(AttributeError):
        again.sense = "max"
    for array in (again.region.lower, again.objectives.data, again.cone):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    assert again.relaxation().integrality is None and again.relaxation().variable_names == (
        "a",
        "b",
    )


def test_cones_keep_their_extreme_generators():
    problem = benson.Problem(EYE, cone=[[2, -1], [1, 1], [0, 0], [-1, 2]])
    assert problem.cone.tolist() == [[2, -1], [-1, 2]]
    assert np.allclose(sorted(problem.dual_cone.tolist()), [[0.5, 1], [1, 0.5]])
    dual = benson.Problem(EYE, dual_cone=problem.dual_cone)
    assert np.allclose(sorted(dual.cone.tolist()), [[-0.5, 1], [1, -0.5]])


def test_the_default_duality_vector_is_inside_any_cone():
    rng = np.random.default_rng(0)
    assert benson.Problem(EYE).duality_vector.tolist() == [1, 1]
    for q in [1, 2, 3, 4] * 8:
        generators = rng.random((q + 3, q)) @ rng.normal(size=(q, q))
        problem = benson.Problem(np.eye(q), cone=generators)
        assert (problem.dual_cone @ problem.duality_vector > 0).all()
        assert abs(problem.duality_vector[-1]) == 1
