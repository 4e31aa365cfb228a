"""A call that is stopped in the middle leaves its object usable."""

import numpy as np
import pytest

from benson import _kernel


def test_a_stopped_run_of_cuts_leaves_the_cone_of_the_cuts_it_made():
    points = np.random.default_rng(0).normal(size=(3000, 8))
    rows = np.column_stack([points / np.linalg.norm(points, axis=1)[:, None], np.ones(3000)])
    anywhere = np.full(len(rows), -1, dtype=np.int32)
    stopped, unbroken = _kernel.Cone(9, 1e-13, 1e-10), _kernel.Cone(9, 1e-13, 1e-10)
    made = np.frombuffer(stopped.cut_many(rows, anywhere, lambda: True), dtype=bool)
    count = int(made.sum())
    assert 9 < count < len(rows)
    unbroken.cut_many(rows[:count], anywhere[:count])
    for cone in (stopped, unbroken):
        cone.cut(rows[count])
        cone.audit()
    assert stopped.consistent
    np.testing.assert_allclose(np.sort(stopped.generators(), 0), np.sort(unbroken.generators(), 0))


def test_an_error_in_the_stop_function_reaches_the_caller():
    rows = np.column_stack([np.random.default_rng(0).normal(size=(3000, 8)), np.full(3000, 3.0)])
    with pytest.raises(ZeroDivisionError):
        _kernel.Cone(9, 1e-13, 1e-10).cut_many(rows, np.full(3000, -1, np.int32), lambda: 1 / 0)
