"""Runs the device branch of the kernels on the CPU, through the real cuda backend."""

import contextlib
import functools

import pytest

from gpumoo import _backends
from gpumoo._backends import cuda
from gpumoo._backends.sources import device_source

from .standin import Machine


@contextlib.contextmanager
def emulated_gpu(flavour="plain", order="shuffled", block_size=8, source=None):
    """Within it, backend="cuda" is the emulator."""
    source = source or device_source()
    machine = Machine(source, flavour, order)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cuda, "import_cupy", lambda: machine.cupy)
        patch.setattr(cuda, "device_source", lambda: source)
        patch.setattr(cuda, "BLOCK_SIZE", block_size)
        patch.setattr(_backends, "_named", functools.cache(_backends._named.__wrapped__))
        try:
            yield machine
        finally:
            machine.device.close()
