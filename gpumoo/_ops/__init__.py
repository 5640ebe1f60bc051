"""Ops: one batched step each, as a checked signature with a numpy twin of its kernel."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
