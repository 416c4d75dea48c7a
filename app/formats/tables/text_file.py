"""A text file of any size, read a block of lines at a time."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from io import TextIOWrapper
from pathlib import Path

import numpy as np

from app.formats.tables import table
from app.formats.tables.table import Progress
from app.support.text import find_encoding
from estimation import InputError

_BLOCK_CHARACTERS = 1 << 17
_MAX_LINE_CHARACTERS = 1 << 20
_MAX_PREAMBLE_LINES = 10_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def tally(character: str, text: str | bytes) -> int:
    """How often an ASCII character occurs. Several times faster than `str.count`."""
    data = text.encode() if isinstance(text, str) else text
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


class TextFile:
    """`head` holds the first block's lines. Lines are counted from 0."""

    def __init__(self, path: Path, progress: Progress) -> None:
        self._path, self._progress = path, progress
        self._size = path.stat().st_size
        with path.open("rb") as file:
            self._encoding = find_encoding(file.read(_BLOCK_CHARACTERS))
        # Where each block starts, so that a file of many tables is not read anew for each.
        self._starts = [(0, 0)]
        self.head = next((text for _, text in self._blocks(0)), "").split("\n")
        start = "\n".join(self.head)[:2000]
        self.is_binary = len(_CONTROL.findall(start)) > 2 + len(start) / 50
        if not self.is_binary:
            self._check_size()

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, str]]:
        """The text from line `start` up to `stop`, in whole lines, each block with its first's."""
        for first, text in self._blocks(start):
            if stop is not None and first >= stop:
                return
            if stop is not None:
                text = text[: len(text) - len(_after_lines(text, stop - first))]
            if first < start:
                text = _after_lines(text, start - first)
            if text:
                yield max(first, start), text

    def lines(self) -> Iterator[str]:
        for _, text in self.blocks():
            yield from text.removesuffix("\n").split("\n")

    def _blocks(self, start: int) -> Iterator[tuple[int, str]]:
        line, position = self._starts[bisect_right(self._starts, start, key=lambda s: s[0]) - 1]
        with self._path.open("rb") as raw, TextIOWrapper(raw, self._encoding, "replace") as file:
            file.seek(position)
            while text := file.read(_BLOCK_CHARACTERS):
                rest = file.readline(_MAX_LINE_CHARACTERS)
                if len(rest) == _MAX_LINE_CHARACTERS:
                    raise InputError("it has a line of over a megabyte, so it holds no table.")
                text += rest
                first, line = line, line + tally("\n", text)
                if line > self._starts[-1][0] and text.endswith("\n"):
                    self._starts.append((line, file.tell()))
                if first:
                    self._progress(raw.tell() / self._size)
                yield first, text.replace("\ufeff", "").rstrip("\x1a\0")

    def _check_size(self) -> None:
        """Counting line ends takes a small part of the time that parsing them would."""
        limit = table.MAX_SAMPLES + _MAX_PREAMBLE_LINES
        if self._size <= 2 * limit:
            return
        lines = 0
        with self._path.open("rb") as file:
            while chunk := file.read(1 << 22):
                lines += tally("\n", chunk) or tally("\r", chunk)
                if lines > limit:
                    table.refuse_size()


def _after_lines(text: str, lines: int) -> str:
    return "".join(text.split("\n", lines)[lines:])
