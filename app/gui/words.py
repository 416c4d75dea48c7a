"""Counts and messages as the window words them."""

import re

SOURCE_BADGES = {"simulated": "SIMULATED", "replay": "REPLAY"}
# Messages are shared with the commands, whose flags have fields and buttons here.
_FOR_WINDOW = {
    "Run `warburg calibrate`, or use --oversample": "Calibrate it under Files, or oversample",
    "Use `warburg fit` for a spectrum.": "",
    "resume with --accept-voltage": "resume anyway",
    "--model auto": "the automatic model",
}


def for_window(message: str) -> str:
    for command, words in _FOR_WINDOW.items():
        message = message.replace(f"`{command}`", words).replace(command, words)
    return re.sub(r"(?<![\w-])--(?=[a-z])", "", message).strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
