"""Compiles the kernels with NVRTC, as CuPy would, and prints what ptxas says. Needs no GPU."""

import re
from typing import NamedTuple

from cupy.cuda import nvrtc
from measuring import table

ARCHITECTURES = (75, 80, 86, 89, 90, 120)
ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")


class Resources(NamedTuple):
    registers: int
    spilled_bytes: int
    shared_bytes: int


def compile_for(architecture, source, options):
    """The PTX, and each kernel's resources."""
    program = nvrtc.createProgram(source, "gpumoo.cu", [], [])
    try:
        try:
            nvrtc.compileProgram(
                program,
                [*options, *ADDED_BY_CUPY, f"-arch=sm_{architecture}", "--ptxas-options=-v"],
            )
        except nvrtc.NVRTCError as error:
            raise RuntimeError(nvrtc.getProgramLog(program)) from error
        ptx, log = nvrtc.getPTX(program).decode(), nvrtc.getProgramLog(program)
    finally:
        nvrtc.destroyProgram(program)
    resources = {}
    for name, report in re.findall(r"entry function 'gpumoo_(\w+)'(.*?Used.*?)\n", log, re.S):
        spilled = map(
            int, re.search(r"(\d+) bytes spill stores, (\d+) bytes spill loads", report).groups()
        )
        shared = re.search(r"(\d+) bytes smem", report)
        resources[name] = Resources(
            int(re.search(r"Used (\d+) registers", report)[1]),
            sum(spilled),
            int(shared[1]) if shared else 0,
        )
    return ptx, resources


if __name__ == "__main__":
    from gpumoo._backends.cuda import compile_options
    from gpumoo._backends.sources import device_source

    found = [compile_for(a, device_source(), compile_options(True))[1] for a in ARCHITECTURES]
    rows = [
        [
            f"`{name}`",
            *(r[name].registers for r in found),
            max(r[name].spilled_bytes for r in found),
            max(r[name].shared_bytes for r in found),
        ]
        for name in sorted(found[0])
    ]
    print("NVRTC {}.{}".format(*nvrtc.getVersion()))
    print(table(["kernel", *(f"sm_{a}" for a in ARCHITECTURES), "spills", "static shared"], rows))
