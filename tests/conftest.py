import functools
import os

import pytest
from emulator import emulated_gpu
from hypothesis import HealthCheck, settings

from gpumoo._backends.cuda import cupy_is_installed, import_cupy
from gpumoo._cli import main

os.environ["GPUMOO_BACKEND"] = "cpu"
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@functools.cache
def has_gpu():
    return cupy_is_installed() and import_cupy().is_available()


@pytest.fixture
def machine():
    """The emulator, as the cuda backend."""
    with emulated_gpu() as emulated:
        yield emulated


@pytest.fixture
def real_gpu():
    if not has_gpu():
        pytest.skip("needs a GPU")
    return import_cupy()


@pytest.fixture(params=["numpy", "cpu", "cuda"])
def backend(request):
    """cuda is the real device if there is one, else the emulator."""
    if request.param == "cuda" and not has_gpu():
        request.getfixturevalue("machine")
    return request.param


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in a fresh folder, and gives its status, output and notices."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        return main(list(map(str, arguments))), *capsys.readouterr()

    return run
