"""The way in. Nothing here imports Qt until it is known that Qt can start."""

import gc
from pathlib import Path

from app.gui.display import require_display


def launch(path: Path | None = None) -> int:
    """Open the window, on `path` if one is given, and return the exit status once it closes."""
    # The imports make many objects and no garbage, and searching them slows the start.
    gc.disable()
    try:
        require_display()
        from app.gui.application import run
    finally:
        gc.freeze()
        gc.enable()

    return run(path)
