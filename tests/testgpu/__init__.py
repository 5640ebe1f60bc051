"""The test device: the real CuPy and the PTX that NVRTC made, with no GPU and no driver.

| where | job |
| --- | --- |
| `hook.py`, `api.py` | take CuPy's calls to CUDA |
| `machine.py` | devices, contexts, memory, lazy streams and graphs |
| `interpreter/` | runs PTX, counts it, and finds races, divergent barriers and bad addresses |
| `sanitized/` | runs the same launches from the kernels' source, under the sanitizers |
| `site/` | on PYTHONPATH, gives any Python process the device |
"""

import functools
import json
import os

from .building import HERE

VARIABLE = "TEST_GPU"


@functools.cache
def install():
    """This process's `Machine`, made with the JSON arguments in TEST_GPU."""
    from .hook import attach
    from .machine import Machine

    machine = Machine(**json.loads(os.environ.get(VARIABLE) or "{}"))
    attach(machine)
    return machine


def environment(**options):
    """For a new process that has the device, as have its children."""
    path = os.pathsep.join([str(HERE / "site"), *filter(None, [os.environ.get("PYTHONPATH")])])
    variables = {"PYTHONPATH": path, VARIABLE: json.dumps(options, default=str)}
    return os.environ | variables | {"GPUMOO_BACKEND": "auto"}
