"""Choosing a backend, and falling back."""

import functools
import shutil
import warnings

import pytest
from oracles import in_new_process

import gpumoo
from gpumoo import _backends
from gpumoo._backends import cpu, get_backend, sources

F = [[1, 1], [2, 2]]


@pytest.fixture(autouse=True)
def nothing_chosen_yet(monkeypatch):
    monkeypatch.setattr(_backends, "_named", functools.cache(_backends._named.__wrapped__))
    monkeypatch.setattr(_backends, "cupy_is_installed", lambda: False)
    monkeypatch.delenv("GPUMOO_BACKEND")


@pytest.mark.filterwarnings("error")
def test_auto_is_cpu_without_cupy_and_says_nothing(monkeypatch):
    assert get_backend().name == "cpu"
    monkeypatch.setenv("GPUMOO_BACKEND", "NumPy")
    assert (get_backend().name, get_backend("cpu").name) == ("numpy", "cpu")


def test_auto_prefers_a_working_gpu(machine, monkeypatch):
    monkeypatch.setattr(_backends, "cupy_is_installed", lambda: True)
    assert gpumoo.minimize("sch1", generations=1).backend == "cuda"


def test_a_cupy_that_cannot_run_a_kernel(machine, monkeypatch):
    def no_nvrtc(**options):
        raise RuntimeError("libnvrtc.so not found")

    monkeypatch.setattr(_backends, "cupy_is_installed", lambda: True)
    machine.cupy.RawModule = no_nvrtc
    with warnings.catch_warnings(record=True, action="always") as said:
        assert gpumoo.rank(F).tolist() == gpumoo.rank(F, backend="auto").tolist() == [0, 1]
    assert (
        len(said) == 1
        and "using cpu" in str(said[0].message)
        and "libnvrtc" in str(said[0].message)
    )
    with pytest.raises(ValueError, match=r"cuda backend is unavailable.*libnvrtc.*pip install"):
        gpumoo.rank(F, backend="cuda")


def test_without_the_library(monkeypatch, tmp_path):
    monkeypatch.setattr(cpu, "installed_directory", lambda: tmp_path)
    with pytest.warns(gpumoo.GpumooWarning, match=r"using numpy.*without a C\+\+ compiler"):
        assert get_backend().name == "numpy"
    with pytest.raises(ValueError, match="cpu backend is unavailable"):
        gpumoo.rank(F, backend="cpu")


def test_a_checkout_refuses_a_library_built_from_other_kernels(monkeypatch, tmp_path):
    shutil.copytree(sources.source_directory(), tmp_path / "kernels")
    (tmp_path / "kernels/ops/tick.cuh").write_text("// changed")
    monkeypatch.setattr(sources, "_CHECKOUT", tmp_path / "kernels")
    with pytest.raises(ValueError, match=r"tick\.cuh changed since"):
        get_backend("cpu")


def test_threads_follow_the_affinity_and_the_variable(monkeypatch):
    code = """
        import os
        from gpumoo._backends import cpu
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        print(cpu.thread_count())
    """
    monkeypatch.delenv("GPUMOO_THREADS", raising=False)
    assert in_new_process(code) == "1\n"
    monkeypatch.setenv("GPUMOO_THREADS", "many")
    with pytest.raises(ValueError, match="GPUMOO_THREADS must be"):
        gpumoo.minimize("zdt1", seeds=4)


def test_heavy_libraries_load_only_when_needed():
    code = """
        import sys, gpumoo, gpumoo._cli
        gpumoo.minimize("zdt1", generations=2, backend="cpu")
        heavy = {"cupy", "scipy", "pyarrow", "matplotlib", "moocore", "rich", "pymoo"}
        print(heavy & set(sys.modules))
    """
    assert in_new_process(code) == "set()\n"
