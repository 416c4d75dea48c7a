"""Where Warburg keeps a user's own files. WARBURG_HOME moves all of them to one folder."""

import os
import sys
import tempfile
from pathlib import Path

import platformdirs


def config_folder() -> Path:
    return _home() or platformdirs.user_config_path("warburg", appauthor=False)


def state_folder() -> Path:
    """For logs and the window's remembered settings."""
    return _home() or platformdirs.user_state_path("warburg", appauthor=False)


def lock_folder() -> Path:
    """Shared by every user of the PC, since they share its instruments."""
    if sys.platform == "win32":
        return _home() or platformdirs.site_data_path("warburg", appauthor=False)
    return _home() or Path(tempfile.gettempdir())


def runs_folder() -> Path:
    """Where the window saves runs until the user picks another place."""
    return (_home() or platformdirs.user_documents_path() / "Warburg") / "runs"


def _home() -> Path | None:
    home = os.environ.get("WARBURG_HOME")
    return Path(home) if home else None
