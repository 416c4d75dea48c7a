"""The log file that goes with every error message."""

import logging
from logging.handlers import RotatingFileHandler
from pathlib import Path

from app.support.folders import state_folder


def log_path() -> Path:
    return state_folder() / "window.log"


def open_log() -> logging.Handler:
    """Start logging to the file. A folder that cannot be written costs the log, not the window."""
    handler: logging.Handler
    try:
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=1 << 20, backupCount=2, encoding="utf-8")
    except OSError:
        handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logging.getLogger().addHandler(handler)
    logging.getLogger("app").setLevel(logging.INFO)
    return handler


def close_log(handler: logging.Handler) -> None:
    logging.getLogger().removeHandler(handler)
    handler.close()
