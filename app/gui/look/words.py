"""Counts and messages as the window words them."""

import re

SOURCE_BADGES = {"simulated": "SIMULATED", "replay": "REPLAY"}
# Messages are shared with the commands, whose flags have fields and buttons here.
_PHRASES = {
    "use --oversample": "oversample",
    "Use `warburg fit` for a spectrum.": "",
    "See warburg fit,": "See the Quality page,",
    "resume with --accept-voltage": "resume anyway",
    "--model auto": "the automatic model",
}
_FIELDS = {
    "fs": "Sample rate",
    "oversample": "Oversampling",
    "rms": "Current",
    "sign": "Positive current",
    "start-soc": "SOC now",
    "window": "Time window",
}


def for_window(message: str) -> str:
    for command, words in _PHRASES.items():
        message = message.replace(f"`{command}`", words).replace(command, words)
    message = re.sub(r"Run `warburg calibrate[^`]*`", "Calibrate it, from the Run menu", message)
    message = re.sub(r"--(columns|units)( \S+=\S*[^\s.,;])?", "the column picker", message)
    return re.sub(r"(?<![\w-])--([a-z][a-z-]*)( (?=\d))?", _field, message).strip()


def _field(flag: re.Match[str]) -> str:
    title = _FIELDS.get(flag[1], flag[1].replace("-", " ").capitalize())
    return f"{title} = " if flag[2] else f"“{title}”"


def unbroken(text: str) -> str:
    """A number stays on one line with its unit."""
    return re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
