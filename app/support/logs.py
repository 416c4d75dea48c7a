"""Log files, which take the tracebacks that a screen is spared."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path


class _QuietFile(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A folder that cannot be written costs the log, and nothing else."""


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
    handler = _QuietFile(path, maxBytes=1 << 20, backupCount=2, encoding="utf-8", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        with suppress(OSError):
            handler.close()
