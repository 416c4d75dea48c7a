"""Delimited text: CSV in any dialect, which includes Battery Data Format and Arbin files."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from app.formats.tables.dialect import find_delimiter, join_wrapped_cells, split, split_header
from app.formats.tables.layout import find_layout
from app.formats.tables.table import Table
from app.formats.tables.text_file import TextFile
from app.formats.tables.text_rows import load_text


def read(file: TextFile) -> list[Table]:
    return [text_table(file, file.head)]


def text_table(
    file: TextFile,
    head: Sequence[str],
    first: int = 0,
    stop: int | None = None,
    skip: re.Pattern[str] | None = None,
) -> Table:
    """The table that begins in `head`, the lines from number `first` on, and ends before `stop`.

    Lines that match `skip` count as empty.
    """
    lines = join_wrapped_cells([skip.sub("", line) for line in head] if skip else head)
    delimiter = find_delimiter(lines)
    layout = find_layout(
        len(lines),
        cache(lambda index: split(lines[index], delimiter)),
        lambda index, width: split_header(lines[index], delimiter, width),
    )

    def blocks() -> Iterator[tuple[int, str]]:
        for number, text in file.blocks(first + layout.start, stop):
            yield number, skip.sub("", text) if skip else text

    return Table(
        load=lambda wanted: load_text(blocks(), delimiter, layout, wanted),
        **layout.description(),
    )
