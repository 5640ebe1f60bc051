from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from oracles import FUNCTIONS, brute_rank, tie_heavy

import gpumoo


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i4", "u4", "i8", "u8", "f2", "f4", ">f8", "g"])
def test_neighbouring_values_of_every_dtype_differ(dtype):
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        one = dtype.type(1)
        values = np.array(
            [-np.inf, 0, np.finfo(dtype).smallest_subnormal, one, np.nextafter(one, one + one)],
            dtype,
        )
    elif dtype.kind == "b":
        values = np.array([False, True])
    else:
        info = np.iinfo(dtype)
        values = np.array([info.min, info.min + 1, info.max - 1, info.max], dtype)
    ascending = list(range(len(values)))
    assert gpumoo.rank(values[:, None]).tolist() == ascending
    assert gpumoo.rank(values[:, None], maximize=True).tolist() == ascending[::-1]
    feasible = int((values <= 0).sum())
    by_violation = gpumoo.rank(np.zeros((len(values), 1)), violation=values)
    assert by_violation.tolist() == [max(0, i + 1 - max(feasible, 1)) for i in ascending]


def test_frames_lists_and_masks():
    assert gpumoo.rank(pd.DataFrame({"a": [2**60 + 1, 2**60], "b": [0.5, 0.5]})).tolist() == [1, 0]
    nullable = pd.DataFrame({"a": pd.array([1, None, 2], "Int64"), "b": [1.0, 0.0, 2.0]})
    assert gpumoo.rank(nullable, nan="last").tolist() == [0, 2, 1]
    assert gpumoo.rank([[10**30 + 1], [10**30], [Fraction(1, 3)]]).tolist() == [2, 1, 0]
    assert gpumoo.rank(
        np.ma.array([[0, 0], [1, 1]], mask=[[1, 0], [0, 0]]), nan="last"
    ).tolist() == [1, 0]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_batches_of_any_layout_equal_single_calls_and_stay_unchanged(backend, function):
    F = np.asfortranarray(tie_heavy(0, 2 * 3 * 40, 3).reshape(2, 3, 40, 3))[:, ::-1, ::2]
    violation = np.asfortranarray(F[..., 0] - 4)
    before = F.copy()
    F.flags.writeable = False
    options = {"maximize": [True, False, True], "backend": backend}
    together = function(F, violation=violation, **options)
    for index in np.ndindex(2, 3):
        assert np.array_equal(
            together[index], function(F[index].tolist(), violation=violation[index], **options)
        )
    assert np.array_equal(F, before)


def test_a_broadcast_batch():
    F = tie_heavy(1, 30, 2)
    assert np.array_equal(gpumoo.rank(np.broadcast_to(F, (4, 30, 2))), [brute_rank(F)] * 4)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("shape", [(0, 3), (0, 5, 3), (2, 0, 3)])
def test_empty_input_gives_empty_output(backend, function, shape):
    assert function(np.zeros(shape), backend=backend).shape[: len(shape) - 1] == shape[:-1]


@pytest.mark.parametrize(
    ("F", "options", "error", "message"),
    [
        ([[1, 2], [np.nan, 0], [2, 1]], {}, ValueError, "NaN in row 1;"),
        ([[[1], [2]], [[np.nan], [2]]], {}, ValueError, "row 0 of set 1"),
        ([[1], [2]], {"violation": [0, np.nan]}, ValueError, "violation has a NaN in row 1"),
        (np.zeros((4, 0)), {}, ValueError, "1 to 1,000 objectives"),
        ([1, 2], {}, ValueError, r"shape \(N, M\)"),
        ([[1, 2], [3]], {}, ValueError, "rectangular"),
        ([["a", "b"]], {}, TypeError, "real numbers"),
        ([[1j]], {}, TypeError, "real numbers"),
        (None, {}, TypeError, "real numbers"),
        (pd.DataFrame({"a": [1], "b": ["x"]}), {}, TypeError, "'x'"),
        ([[1, 2]], {"maximize": [True]}, ValueError, "one bool per objective"),
        ([[1, 2]], {"maximize": [0, 1]}, TypeError, "maximize"),
        ([[1, 2]], {"violation": [1, 2]}, ValueError, r"violation must have shape \(1,\)"),
        ([[1, 2]], {"nan": "lst"}, ValueError, "did you mean 'last'"),
        ([[1, 2]], {"backend": "numpi"}, ValueError, "did you mean 'numpy'"),
        (np.broadcast_to(0.0, (10**9, 2)), {}, ValueError, "100,000,000 points"),
    ],
)
def test_bad_input(F, options, error, message):
    with pytest.raises(error, match=message):
        gpumoo.rank(F, **options)


def test_a_matrix_too_large_is_refused_at_once():
    with pytest.raises(ValueError, match="linear memory"):
        gpumoo.dominance(np.zeros((200_000, 2)))
