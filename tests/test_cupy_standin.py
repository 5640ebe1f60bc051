"""The stand-in offers nothing that the installed CuPy lacks, and is as strict as it claims."""

import inspect
import re
from types import SimpleNamespace

import cupy
import numpy as np
import pytest

from gpumoo._backends import get_backend
from gpumoo._ops.tick import tick

OWN_CONSTRUCTORS = (cupy.ndarray, cupy.RawKernel, cupy.cuda.Graph)  # gpumoo never calls these


def parameter_names(function, owner=None):
    """Compiled functions give their signature on a line of their docstring."""
    for text in (getattr(function, "__doc__", None), getattr(owner, "__doc__", None)):
        line = re.search(rf"^(?:[\w.]+\.)?{function.__name__}\((.*)\)( ->.*)?$", text or "", re.M)
        if line and "*args" not in line[1]:
            listed = re.sub(r"\([^()]*\)", "", line[1]).split(",")
            return [
                n
                for p in listed
                if (n := p.split("=")[0].strip().rpartition(" ")[2]) not in ("self", "*", "", "/")
            ]
    return [name for name in inspect.signature(function).parameters if name != "self"]


def compare(fake, real, checked):
    for name, value in vars(fake).items():
        if name.startswith("_") and name != "__call__":
            continue
        counterpart = getattr(real, name)
        if isinstance(value, SimpleNamespace | type):
            compare(value, counterpart, checked)
        if callable(value) and counterpart not in OWN_CONSTRUCTORS and name != "__call__":
            ours = inspect.signature(value).parameters
            positional = [
                n for n, p in ours.items() if n != "self" and p.kind is p.POSITIONAL_OR_KEYWORD
            ]
            theirs = parameter_names(counterpart)
            assert positional == theirs[: len(positional)], name
            assert {n for n, p in ours.items() if p.kind is p.KEYWORD_ONLY} <= set(theirs), name
            checked.append(name)


def test_names_and_signatures_match_cupy(machine):
    checked = []
    compare(machine.cupy, cupy, checked)
    assert {"RawModule", "get_function", "begin_capture", "launch", "set", "from_dlpack"} <= set(
        checked
    )
    assert "(self, grid, block, args, \\*, shared_mem=0)" in cupy.RawKernel.__call__.__doc__
    assert hasattr(cupy.cuda.MemoryPointer, "ptr") and hasattr(cupy.cuda.Device, "id")
    assert hasattr(cupy.get_default_memory_pool(), "free_bytes")


def test_it_refuses_what_a_device_would(machine):
    cuda, fake = get_backend("cuda"), machine.cupy
    clock = cuda.zeros((1, 2), np.uint64)
    with pytest.raises(TypeError, match="Implicit conversion"):
        np.asarray(clock)
    with fake.cuda.Stream(non_blocking=True) as stream:
        stream.begin_capture()
        for forbidden in (clock.get, stream.synchronize, lambda: fake.zeros((1,))):
            with pytest.raises(AssertionError, match="during capture"):
                forbidden()
    launches, arrays = cuda._plan([tick(cuda.zeros((1, 2), np.uint64))])
    del arrays
    with pytest.raises(AssertionError, match="freed memory"):
        cuda._launch(launches)
