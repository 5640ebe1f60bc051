"""Runs a sorting job on a backend, in as many pieces as the device's memory requires."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._backends import Backend, get_backend
from .._backends.cuda import CudaBackend
from .._backends.op import Call
from .._checks import Array, objective_signs, one_of, real_array
from .inputs import (
    Populations,
    check_shapes,
    device_of,
    from_device,
    from_host,
    host_array,
    nan_error,
)

MAX_MATRIX_CELLS = 2**34


class Job(NamedTuple):
    calls: Callable[[Backend, Populations, Any], list[Call]]  # fills its last argument
    dtype: Any
    square: bool = False  # N x N a set instead of N

    def result_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        result = (*shape[:-1], shape[-2]) if self.square else shape[:-1]
        if self.square and math.prod(result) > MAX_MATRIX_CELLS:
            raise ValueError(
                f"F of shape {shape} gives a matrix of {math.prod(result):,} cells, and "
                f"{MAX_MATRIX_CELLS:,} are allowed; rank and dominator_count need linear memory"
            )
        return result


def compute(job: Job, F: Any, maximize: Any, violation: Any, nan: str, backend: Any) -> Any:
    if nan != "raise":
        nan = one_of("nan", nan, ("raise", "last"))
    device = device_of(F)
    if device is None:
        return _for_host(job, host_array(F), maximize, violation, nan, get_backend(backend))
    home = cuda_on(device)
    chosen = home if backend in (None, "auto", "cuda") else get_backend(backend)
    with home.current():
        F = take_device_array(home, "F", F)
        if isinstance(chosen, CudaBackend) and chosen.device_id == device:
            result = _for_device(job, F, maximize, violation, nan, home)
            if result is not None:
                return result
        return home.upload(_for_host(job, home.read(F), maximize, violation, nan, chosen))


def cuda_on(device: int) -> CudaBackend:
    backend = get_backend(f"cuda:{device}")
    assert isinstance(backend, CudaBackend)
    return backend


def take_device_array(backend: CudaBackend, name: str, array: Any) -> Any:
    """Through DLPack, which makes CuPy's stream wait for the array's producer."""
    if not isinstance(array, backend.cupy.ndarray):
        array = backend.cupy.from_dlpack(array.detach() if hasattr(array, "detach") else array)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got dtype {array.dtype}")
    return array


def to_host(name: str, array: Any) -> Array:
    if (device := device_of(array)) is None:
        return real_array(name, array)
    backend = cuda_on(device)
    with backend.current():
        return backend.read(take_device_array(backend, name, array))


def _pieces(backend: Backend, job: Job, sets: int, n: int, n_obj: int) -> list[slice]:
    bytes_a_set = n * (16 * n_obj + 48 + n * job.square)
    at_once = max(1, backend.free_bytes() // 2 // bytes_a_set)
    return [slice(begin, begin + at_once) for begin in range(0, sets, at_once)]


def _for_host(job: Job, F: Array, maximize: Any, violation: Any, nan: str, backend: Backend) -> Any:
    violation = None if violation is None else to_host("violation", violation)
    check_shapes(F.shape, violation)
    result = np.empty(job.result_shape(F.shape), job.dtype)
    host = from_host(F, maximize, violation, nan)
    if result.size == 0:
        return result
    by_set = result.reshape(-1, *result.shape[F.ndim - 2 :])
    if not backend.on_device:
        backend.run(*job.calls(backend, host, by_set))
        return result
    for piece in _pieces(backend, job, *host.F.shape):
        part = backend.zeros(by_set[piece].shape, job.dtype)
        backend.run(*job.calls(backend, _uploaded(backend, host, piece), part))
        by_set[piece] = backend.read(part)
    return result


def _uploaded(backend: Backend, host: Populations, piece: slice = slice(None)) -> Populations:
    return Populations(*(backend.upload(a[piece] if a.size else a) for a in host if a is not None))


def _for_device(
    job: Job, F: Any, maximize: Any, violation: Any, nan: str, cuda: CudaBackend
) -> Any:
    """None if only the host can compare the values exactly."""
    if violation is not None and device_of(violation) == cuda.device_id:
        violation = take_device_array(cuda, "violation", violation)
    elif violation is not None:
        violation = to_host("violation", violation)
        if violation.itemsize > 8 or violation.dtype.kind == "O" or not violation.dtype.isnative:
            return None
        violation = cuda.upload(violation)
    shape = F.shape
    check_shapes(shape, violation)
    signs = objective_signs(maximize, shape[-1])
    result = cuda.zeros(job.result_shape(shape), job.dtype)
    if result.size == 0:
        return result
    by_set = result.reshape(-1, *result.shape[len(shape) - 2 :])
    F = cuda.cupy.ascontiguousarray(F).reshape(-1, *shape[-2:])
    if violation is not None:
        violation = cuda.cupy.ascontiguousarray(violation).reshape(-1, shape[-2])
    for piece in _pieces(cuda, job, *F.shape):
        part = None if violation is None else violation[piece]
        populations, nan_row = from_device(cuda, F[piece], signs, part)
        if nan_row is not None and nan == "raise":
            raise nan_error(piece.start * shape[-2] + nan_row, shape, violation is not None)
        if populations is None:
            return None
        cuda.run(*job.calls(cuda, populations, by_set[piece]))
    return result
