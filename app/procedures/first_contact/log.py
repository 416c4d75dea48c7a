"""The log to send in with a bug report: the findings, and every exchange with the instrument."""

import logging
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from app.acquisition.control import Stopped
from app.support.version import software_version
from estimation import InputError

log = logging.getLogger(__name__)

SOURCES = ("drivers", "app.procedures", "app.acquisition")


def default_log_path(instrument: str) -> Path:
    name = re.sub(r"[^\w-]+", "-", instrument)[:40]
    return Path(f"first-contact-{name}-{datetime.now():%Y%m%d-%H%M%S}.log")


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    """Lines are written as they come, so the log outlives a crash. No file is overwritten."""
    try:
        handler = logging.FileHandler(path, "x", encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        raise InputError(f"Cannot write the log {path}: {error.strerror}. Name another.") from None
    handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
    levels = {logger: logger.level for logger in map(logging.getLogger, SOURCES)}
    for logger in levels:
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
    try:
        python = f"Python {platform.python_version()}"
        log.info("Warburg %s, %s, %s", software_version(), python, platform.platform())
        yield
    except BaseException as error:
        log.info("Ended early: %s", error, exc_info=not isinstance(error, Stopped))
        raise
    finally:
        for logger, level in levels.items():
            logger.removeHandler(handler)
            logger.setLevel(level)
        handler.close()
