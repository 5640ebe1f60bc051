"""The device branch of every kernel, run on the CPU through the real cuda backend."""

import re

import numpy as np
import pytest
from emulator import emulated_gpu
from emulator.device import DeviceFault

import gpumoo
from gpumoo import _selfcheck
from gpumoo._backends import cuda, get_backend
from gpumoo._backends.op import KERNELS
from gpumoo._backends.sources import device_source


@pytest.mark.parametrize(
    ("flavour", "block_size", "order", "shared_bytes"),
    [
        ("plain", 256, "shuffled", cuda.SHARED_BYTES),
        ("plain", 32, "descending", 0),
        ("plain", 5, "ascending", cuda.SHARED_BYTES),
        ("address", 7, "shuffled", cuda.SHARED_BYTES),
        ("thread", 8, "shuffled", cuda.SHARED_BYTES),
        ("thread", 3, "descending", 0),
    ],
)
def test_every_op_and_algorithm_gives_numpys_bits(
    flavour, block_size, order, shared_bytes, monkeypatch
):
    monkeypatch.setattr(cuda, "SHARED_BYTES", shared_bytes)
    with emulated_gpu(flavour, order, block_size) as machine:
        assert [name for name, passed in _selfcheck.check(get_backend("cuda")) if not passed] == []
        assert {name for name, *_ in machine.launched} == {f"gpumoo_{name}" for name in KERNELS}


def broken_source(old, new):
    """Only the kernels that ranking needs, which compile faster."""
    source = re.sub(r"^KERNEL\((?!trial\)|rank\)).*$", "", device_source(), flags=re.M)
    assert source.count(old) == 1
    return source.replace(old, new)


@pytest.mark.parametrize(
    ("flavour", "old", "new", "finding"),
    [
        ("thread", "sync();  // ends each", "", "data race"),
        ("thread", "waiting = __syncthreads_or(waiting);", "", "data race|some threads left"),
        (
            "address",
            "team.each(F.rows, [&](int i) { ranks[i] = 0;",
            "team.each(F.rows + 1, [&](int i) { ranks[i] = 0;",
            "heap-buffer-overflow",
        ),
        (
            "address",
            "keys[column * POINTS + j] =",
            "keys[column * POINTS + j + 4096] =",
            "use-after-poison",
        ),
        ("address", "1u << i % 32);", "1u << i);", "shift exponent"),
    ],
)
def test_the_sanitizers_catch_a_broken_kernel(flavour, old, new, finding):
    with (
        emulated_gpu(flavour, source=broken_source(old, new)),
        pytest.raises(DeviceFault, match=finding),
    ):
        gpumoo.rank(np.random.default_rng(0).random((40, 2)), backend="cuda")


def test_a_chain_of_fifty_thousand_fronts_with_one_wait(monkeypatch):
    places = np.random.default_rng(0).permutation(50_000)
    with emulated_gpu(block_size=4) as machine:
        # Blocks of four threads and many rows keep the emulator's barriers few.
        monkeypatch.setattr(cuda.Call, "parts", lambda call, rows: 3 if call.kernel.split else 1)
        get_backend("cuda")
        machine.events.clear()
        assert np.array_equal(
            gpumoo.rank(np.column_stack([places, places]), backend="cuda"), places
        )
        assert machine.events["wait"] == 2  # the copy in and the copy out
