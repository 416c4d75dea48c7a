"""Keeping the PC from sleeping while an instrument is open."""

from collections.abc import Iterator
from contextlib import contextmanager

from wakepy import keep

from app.acquisition.control import Control
from app.acquisition.events import Message


@contextmanager
def keep_awake(control: Control, warn: bool) -> Iterator[None]:
    with keep.running(on_fail="pass") as mode:
        if warn and not mode.active:
            text = "This PC cannot be kept awake. Turn off its sleep timer before a long run."
            control.emit(Message(text, warning=True))
        yield
