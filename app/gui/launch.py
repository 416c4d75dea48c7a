"""The way in. Nothing here imports Qt until it is known that Qt can start."""

from pathlib import Path

from app.gui.display import require_display


def launch(path: Path | None = None) -> int:
    """Open the window, on `path` if one is given, and return the exit status once it closes."""
    require_display()
    from app.gui.application import run

    return run(path)
