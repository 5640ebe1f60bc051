"""The CUDA kernel that turns a caller's device array into checked doubles."""

from ..._backends.op import Kernel

widen = Kernel(
    "widen",
    {
        "raw": "u1 n bytes",
        "kind": "int",
        "raw_violation": "u1 n violation_bytes",
        "violation_kind": "int",
        "signs": "f8 obj",
        "F": "f8 n obj",
        "violation": "f8 n",
        "findings": "u8 2",
    },
    split="n",
)
