"""The outside data beside the repository, for tests/shared_data and the benchmarks."""

import importlib.util
from pathlib import Path

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared_script(name):
    """Import referee.py or yardstick.py. Fails if the folder is missing."""
    spec = importlib.util.spec_from_file_location(name, SHARED / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
