"""Battery impedance: the supported names of `estimation` and `app`, under the product's own.

The build installs this folder at the top level. See pyproject.toml.
"""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

_PACKAGES = ("app", "drivers", "estimation")


def _refuse_if_hidden(name: str) -> None:
    """Ours are the ones that stand side by side, each marked as typed."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        return
    found = Path(spec.origin)
    found = found.parent if spec.submodule_search_locations else found
    marks = [found.parent / each / "py.typed" for each in _PACKAGES]
    if found.is_file() or not all(mark.exists() for mark in marks):
        raise ImportError(f"Your {found} hides Warburg's own `{name}` package, so rename it.")


for _name in _PACKAGES:
    _refuse_if_hidden(_name)

if TYPE_CHECKING:
    from app import *  # noqa: F403
    from drivers import InstrumentError as InstrumentError
    from estimation import *  # noqa: F403
    from estimation import excitation as excitation
else:
    import app as _app
    from drivers import InstrumentError
    from estimation import *  # noqa: F403
    from estimation import __all__ as _estimation_names
    from estimation import excitation

    __all__ = sorted([*_app.__all__, *_estimation_names, "InstrumentError", "excitation"])

    def __getattr__(name: str) -> object:
        # `app` loads each name on first use, so fitting arrays needs no instrument library.
        if name not in _app.__all__:
            raise AttributeError(f"module 'warburg' has no attribute {name!r}")
        return getattr(_app, name)

    def __dir__() -> list[str]:
        return __all__
