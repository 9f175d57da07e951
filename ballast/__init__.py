"""Ballast: cash-flow testing of annuities under many interest-rate models.

The names here and the command line are the whole public interface; see docs/scripting.md.
"""

from typing import TYPE_CHECKING, Any

from ballast.model.core.errors import InputError
from ballast.model.core.version import VERSION as __version__

if TYPE_CHECKING:
    from ballast.notebook.files import fit, read
    from ballast.notebook.memoranda import memorandum
    from ballast.notebook.reports import Report, analyse
    from ballast.notebook.reserves import Reserve, vm22
    from ballast.notebook.results import Results, run
    from ballast.notebook.studies import load

__all__ = [
    "InputError",
    "Report",
    "Reserve",
    "Results",
    "__version__",
    "analyse",
    "fit",
    "load",
    "memorandum",
    "read",
    "run",
    "vm22",
]


def __getattr__(name: str) -> Any:
    # The engine takes a second to import, which the window should not wait for.
    if name in __all__:
        from ballast import notebook

        return getattr(notebook, name)
    raise AttributeError(f"module 'ballast' has no attribute '{name}'")
