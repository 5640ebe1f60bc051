"""Chooses a backend."""

import functools
import os
import warnings

from .._checks import GpumooWarning, one_of
from .base import Backend, BackendUnavailable, Program
from .cpu import CpuBackend
from .cuda import CudaBackend, cupy_is_installed
from .twins import NumpyBackend

__all__ = ["NAMES", "Backend", "BackendUnavailable", "Program", "get_backend", "host_backend"]

NAMES = ("cuda", "cpu", "numpy")


def get_backend(name: str | Backend | None = None) -> Backend:
    """The backend of this name, else that of GPUMOO_BACKEND, else the first that works."""
    if isinstance(name, Backend):
        return name
    if name is None:
        name = os.environ.get("GPUMOO_BACKEND") or "auto"
    if not isinstance(name, str):
        raise TypeError(f"backend must be auto, cuda, cuda:N, cpu or numpy, got {name!r}")
    return _named(name)


@functools.cache
def _named(name: str) -> Backend:
    kind, _, device = name.strip().lower().partition(":")
    if kind != "cuda" or not device.isdecimal():
        kind, device = one_of("backend", name, ("auto", *NAMES)), ""
    if kind != name and not device:
        return _named(kind)
    if kind == "auto":
        return _first_that_works()
    try:
        if kind == "cuda":
            return CudaBackend(int(device) if device else None)
        return CpuBackend() if kind == "cpu" else NumpyBackend()
    except BackendUnavailable as error:
        raise BackendUnavailable(f"the {kind} backend is unavailable: {error}") from None


def _first_that_works() -> Backend:
    reasons = []
    for name in NAMES if cupy_is_installed() else NAMES[1:]:
        try:
            backend = _named(name)
            break
        except BackendUnavailable as error:
            reasons.append(str(error))
    if reasons:
        warnings.warn(f"using {backend.name}, as {'; and '.join(reasons)}", GpumooWarning, 5)
    return backend


@functools.cache
def host_backend() -> Backend:
    """For side jobs on host arrays, such as picking the front out of a final population."""
    try:
        return _named("cpu")
    except BackendUnavailable:
        return _named("numpy")
