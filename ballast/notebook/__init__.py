"""The functions for notebooks. Each module is imported when one of its names is first used."""

import importlib
from typing import Any

_MODULES = {
    "load": "studies",
    "run": "results",
    "Results": "results",
    "analyse": "reports",
    "Report": "reports",
    "memorandum": "memoranda",
    "vm22": "reserves",
    "Reserve": "reserves",
    "fit": "files",
    "read": "files",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
