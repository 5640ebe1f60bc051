"""The wire format of a kernel's arguments: `Argument` in kernels/core/kernel.cuh."""

import struct
from collections.abc import Callable
from typing import Any

from .op import Call

_pack = struct.Struct("=Qqii").pack


def pack_arguments(call: Call, address_of: Callable[[Any], int]) -> bytes:
    packed = []
    for value in call.flat:
        if type(value) is int:
            packed.append(_pack(0, value, 0, 0))
        else:
            runs, rows, cols = (*value.shape, 1, 1)[:3]
            packed.append(_pack(address_of(value), value.strides[0] if runs > 1 else 0, rows, cols))
    return b"".join(packed)
