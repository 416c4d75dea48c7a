"""A console that prints any text on any terminal, and never takes it for markup."""

import errno
import os
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.presentation.wording import plain

_SPELLED = {
    "Ω": "ohm",
    "√s": "sqrt(s)",
    "α": "alpha",
    "σ": "sigma",
    "μ": "u",
    "±": "+/-",
    "°": " deg",
    "×": "x",
    "−": "-",
    "–": "-",
}

# What writing gives once nobody is reading: a closed pipe, on POSIX and on Windows, or terminal.
_READER_GONE = (errno.EPIPE, errno.EINVAL, errno.EIO, errno.EBADF)
SCREEN = Path("CONOUT$" if sys.platform == "win32" else "/dev/tty")


class Terminal(Console):
    def __init__(self, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)

    def text(self, content: str, style: str = "") -> Text:
        """`content` in characters that this terminal has. Tables are laid out after this."""
        content = plain(content)
        for sign, spelled in _SPELLED.items():
            if not self._can_show(sign):
                content = content.replace(sign, spelled)
        if not self._can_show(content):
            content = "".join(c if self._can_show(c) else self._nearest(c) for c in content)
        return Text(content, style)

    def say(self, content: str, style: str = "") -> None:
        """Print one message, unbroken so that a path in it can be copied."""
        self.print(self.text(content, style), soft_wrap=True)

    def alarm(self, content: str) -> None:
        """Say what must be seen: on the screen too, if this console leads to a pipe or a file."""
        with suppress(OSError):
            self.say(content, "bold white on red")
            self.bell()
        if not self.is_terminal:
            with suppress(OSError), SCREEN.open("w", encoding="ascii") as file:
                file.write(f"\a{content}\n")

    def _check_buffer(self) -> None:
        """Go on without a display, where rich would end the program."""
        try:
            super()._check_buffer()
        except OSError as error:
            del self._buffer[:]
            if error.errno not in _READER_GONE:
                raise
            self.on_broken_pipe()

    def on_broken_pipe(self) -> None:
        self.quiet = True
        # Python would otherwise complain, and change the exit status, as it flushes on its way out.
        with suppress(OSError, ValueError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), self.file.fileno())

    def table(self, table: Table, spaced: bool = True) -> None:
        """Print a table, after an empty line if `spaced`, with no blanks at the ends of lines."""
        if spaced:
            self.line()
        for segments in self.render_lines(table, pad=False):
            line = Text.assemble(*((part.text, part.style or "") for part in segments))
            line.rstrip()
            self.print(line, soft_wrap=True)

    def _can_show(self, content: str) -> bool:
        # A pipe's reader may assume another code page than ours, and all of them share ASCII.
        unicode = self.encoding.startswith("utf")
        try:
            content.encode(self.encoding if unicode or self.is_terminal else "ascii")
        except (UnicodeEncodeError, LookupError):
            return False
        return True

    @staticmethod
    def _nearest(character: str) -> str:
        return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"
