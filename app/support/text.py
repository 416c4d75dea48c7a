"""Text as people save it: Unicode with or without a byte-order mark, or a Windows code page."""

import codecs
import locale
import re
import sys
from pathlib import Path

from app.support import code_pages
from estimation import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Chinese, Japanese, Korean, traditional Chinese, Greek and DOS.
_OTHER_CODE_PAGES = ("gbk", "cp932", "cp949", "cp950", "cp1253", "cp437")
_GREEK_UNIT = re.compile(r"[(\[/] ?(?:[\u00b5\u03bc][AVs]|[mk\u00b5\u03bc]?[\u03a9\u2126])(?!\w)")
_SAMPLE_BYTES = 1 << 16
_MAX_WHOLE_BYTES = 1 << 26


def read_text(path: Path | str) -> str:
    """A small file's text, with every line ending as a newline."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_WHOLE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {why_unreadable(path, error)}") from None
    if len(data) > _MAX_WHOLE_BYTES:
        raise InputError(f"{path}: it is far too large for a settings file. Check the path.")
    text = data.decode(find_encoding(data, whole=True), errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: it is not a text file. Check the path.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def find_encoding(start: bytes, whole: bool = False) -> str:
    """The encoding of a file that begins with these bytes, or is `whole` in them."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:_SAMPLE_BYTES]
    # Unmarked UTF-16 shows in the zero half of its ASCII characters.
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    if _decoded(start, "utf-8", whole) is not None:
        return "utf-8"
    # Code pages carry no mark, but a unit such as "(mΩ)" makes sense in the right one.
    # Failing that, Notepad's "ANSI" is this PC's own, unless the text makes no words in it.
    own = [locale.getencoding()] if sys.platform == "win32" else []
    decoded = {page: _decoded(start, page, whole) for page in (*own, "cp1252", *_OTHER_CODE_PAGES)}
    texts = {page: text for page, text in decoded.items() if text}
    if with_units := [page for page, text in texts.items() if _GREEK_UNIT.search(text)]:
        return with_units[0]
    usual = next((page for page in own if page in texts), "cp1252")
    others = {page: text for page in code_pages.PAGES if (text := _decoded(start, page, whole))}
    return code_pages.likeliest(others | ({usual: texts[usual]} if usual in texts else {}), usual)


def _decoded(start: bytes, encoding: str, whole: bool) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(start, final=whole)
    except UnicodeDecodeError:
        return None


def why_unreadable(path: Path, error: OSError) -> str:
    if path.is_dir():
        return "it is a folder, not a file."
    if isinstance(error, FileNotFoundError):
        return "there is no such file. Check the path."
    if isinstance(error, PermissionError):
        return "it cannot be opened. Close it in any other program, and check its permissions."
    return f"it cannot be read ({error.strerror or error})."
