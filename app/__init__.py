"""The Warburg application. Scripts may rely on the names here, and on nothing below."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from app.analysis import analyse, analyse_all, windows
    from app.analysis.datasets import FitOptions
    from app.config.plan import Plan, SweepPlan
    from app.formats import ReadOptions, read
    from app.scripting import measure, sweep, track

__all__ = [
    "FitOptions",
    "Plan",
    "ReadOptions",
    "SweepPlan",
    "analyse",
    "analyse_all",
    "measure",
    "read",
    "sweep",
    "track",
    "windows",
]

# Imported on first use, so that `warburg --help` loads no numerical library.
_MODULES = {
    "FitOptions": "app.analysis.datasets",
    "Plan": "app.config.plan",
    "ReadOptions": "app.formats",
    "SweepPlan": "app.config.plan",
    "analyse": "app.analysis",
    "analyse_all": "app.analysis",
    "measure": "app.scripting",
    "read": "app.formats",
    "sweep": "app.scripting",
    "track": "app.scripting",
    "windows": "app.analysis",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'app' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
