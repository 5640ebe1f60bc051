"""What the cuda backend does around its kernels: memory, launches, devices and GPU arrays."""

import struct

import numpy as np
import pytest
from conftest import has_gpu
from emulator import emulated_gpu
from oracles import FUNCTIONS, bits, tie_heavy

import gpumoo
from gpumoo._algorithms import ALGORITHMS
from gpumoo._backends import cuda, get_backend
from gpumoo._selfcheck import small_variants


@pytest.fixture
def gpu(request):
    if not has_gpu():
        request.getfixturevalue("machine")
    return get_backend("cuda")


@pytest.mark.parametrize("function", FUNCTIONS)
def test_gpu_arrays_in_give_gpu_arrays_out(gpu, function):
    F = tie_heavy(0, 120, 3).reshape(2, 60, 3)
    violation = (F[..., 0] - 3).astype(np.int16)
    found = function(gpu.upload(F)[:, ::2], violation=gpu.upload(violation)[:, ::2], maximize=True)
    assert isinstance(found, gpu.cupy.ndarray)
    assert np.array_equal(
        found.get(), function(F[:, ::2], violation=violation[:, ::2], maximize=True)
    )


@pytest.mark.parametrize("dtype", ["?", "i1", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"])
def test_every_dtype_is_exact_on_the_device(gpu, dtype):
    dtype = np.dtype(dtype)
    patterns = np.random.default_rng(0).integers(
        0, 2 if dtype.kind == "b" else 256, 150 * dtype.itemsize, np.uint8
    )
    values = np.concatenate(
        [patterns.view(dtype), np.arange(2, dtype=f"u{dtype.itemsize}").view(dtype)]
    )
    if dtype.kind in "iu":
        values[:2] = np.iinfo(dtype).max, np.iinfo(dtype).max - 1
    F = np.column_stack([values, np.zeros_like(values)])
    with np.errstate(invalid="ignore"):
        assert np.array_equal(
            gpumoo.rank(gpu.upload(F), nan="last").get(), gpumoo.rank(F, nan="last")
        )


def test_nan_on_the_device(gpu):
    F = gpu.upload(np.float32([[[1, 2], [2, 1]], [[1, 2], [np.nan, 0]]]))
    with pytest.raises(ValueError, match="row 1 of set 1"):
        gpumoo.rank(F)
    assert gpumoo.rank(F, nan="last", violation=[[0, 1], [np.inf, 0]]).get().tolist() == [
        [0, 1],
        [0, 1],
    ]


def test_a_foreign_array_comes_through_dlpack_and_its_values_stay_on_the_device(
    machine, monkeypatch
):
    own = get_backend("cuda").upload(tie_heavy(0, 50, 2))

    class Tensor:
        __dlpack_device__ = own.__dlpack_device__

        def __dlpack__(self):
            return own

    copied, get = [], type(own).get
    monkeypatch.setattr(type(own), "get", lambda array: copied.append(array.size) or get(array))
    ranks = gpumoo.rank(Tensor())
    assert machine.events["dlpack"] == 1 and max(copied) <= 3
    assert np.array_equal(ranks.get(), gpumoo.rank(own.get()))


def test_the_device_can_be_chosen(machine):
    F = tie_heavy(0, 20, 2)
    assert gpumoo.nondominated(get_backend("cuda:1").upload(F)).__dlpack_device__() == (2, 1)
    optimizer = gpumoo.Optimizer("sch1", backend="cuda:1")
    assert bits(optimizer.run(3)) == bits(gpumoo.minimize("sch1", generations=3))
    assert optimizer._engine.batch.rng.__dlpack_device__() == (2, 1) and machine.current_device == 0
    with pytest.raises(ValueError, match="no device 2"):
        get_backend("cuda:2")


def test_a_batch_too_large_for_the_device_is_split(machine):
    F = np.random.default_rng(0).random((150, 30, 3))
    machine.memory = F.nbytes // 2
    assert np.array_equal(gpumoo.crowding(F, backend="cuda"), gpumoo.crowding(F))
    options = {
        "problem": "zdt1",
        "algorithm": gpumoo.NSGA2(pop_size=6),
        "seeds": 20,
        "generations": 2,
    }
    assert bits(gpumoo.minimize(**options, backend="cuda")) == bits(gpumoo.minimize(**options))


def test_work_is_divided_among_launches(machine, monkeypatch):
    monkeypatch.setattr(cuda, "WORK_A_LAUNCH", 1)
    F = np.random.default_rng(0).random((9, 30, 3))
    assert np.array_equal(gpumoo.dominator_count(F, backend="cuda"), gpumoo.dominator_count(F))
    assert max(blocks for _, blocks, *_ in machine.launched) == 4  # its multiprocessors


@pytest.mark.parametrize("function", [gpumoo.rank, gpumoo.dominator_count])
def test_the_plan_for_a_million_points_is_small_and_has_no_long_launch(function):
    with emulated_gpu(block_size=256) as machine:
        get_backend("cuda")
        machine.executes = False
        machine.events.clear()
        function(np.zeros((1_000_000, 10), np.float32), backend="cuda")
    assert machine.peak < 2 * 2**30 / 10 and machine.events["wait"] == 2
    pairs = []
    for name, blocks, _, (_, packed) in machine.launched:
        arguments = list(struct.iter_unpack("=Qqii", packed))
        if name == "gpumoo_pass_ranks":
            pairs.append(blocks * 256 * arguments[2][2])  # its sources
        if name == "gpumoo_count_more":
            pairs.append(blocks * 256 * (arguments[3][1] - arguments[2][1]))  # end - begin
    assert sum(pairs) > 0.49e12 and max(pairs) * 11 <= 1.01 * cuda.WORK_A_LAUNCH


def test_scratch_is_in_shared_memory_where_it_fits(machine):
    for n_obj, fits in ((3, True), (60, False)):
        gpumoo.rank(np.zeros((200, n_obj)), backend="cuda")
        assert (machine.launched[-1][2] > 0) == fits


@pytest.mark.parametrize("name", ALGORITHMS)
def test_steps_neither_wait_nor_allocate(machine, name):
    optimizer = gpumoo.Optimizer("zdt1", small_variants(name)[0], seeds=2, backend="cuda")
    optimizer.run(2)
    engine = optimizer._engine
    engine._steps_a_replay = 19
    machine.events.clear()
    engine.advance(19)
    assert machine.events == {"graph": 4, "wait": 1}  # 16 + 3 steps; the wait is for progress


def test_a_function_can_take_device_arrays(machine):
    def swap(X):
        assert isinstance(X, machine.cupy.ndarray)
        return X[:, ::-1]

    on_device = gpumoo.Optimizer(
        gpumoo.Problem(swap, [0, 0], 1, device_arrays=True), seeds=2, backend="cuda"
    )
    on_device.run(2)
    machine.events.clear()
    on_device._engine.advance(1)
    assert machine.events["wait"] == 0
    assert bits(on_device.result()) == bits(
        gpumoo.minimize(gpumoo.Problem(lambda X: X[:, ::-1], [0, 0], 1), seeds=2, generations=3)
    )


def test_one_launch_updates_every_set_of_levels(machine):
    levels = gpumoo.BatchLevels(np.zeros((5, 3, 2)), capacity=4, backend="cuda")
    machine.launched.clear()
    levels.remove(levels.insert(np.ones((5, 2))))
    assert [launch[:2] for launch in machine.launched] == [
        ("gpumoo_levels_insert", 5),
        ("gpumoo_levels_remove", 5),
    ]
