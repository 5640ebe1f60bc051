"""Ops: one batched step each, as a checked signature with a numpy twin of its kernel."""

import importlib
import pkgutil

for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)
