"""Python imports this at start-up when this folder is on PYTHONPATH."""

import importlib
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2]))
importlib.import_module("testgpu").install()
