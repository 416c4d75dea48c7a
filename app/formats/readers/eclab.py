"""BioLogic's EC-Lab and BT-Lab text exports (.mpt, .txt)."""

import re
from dataclasses import replace

from app.formats.readers.delimited import text_table
from app.formats.tables.layout import find_facts
from app.formats.tables.table import Table
from app.formats.tables.text_file import TextFile
from estimation import InputError


def recognises(line: str) -> bool:
    return bool(re.match(r"(?i)\W*(EC|BT)-Lab ASCII FILE", line))


def read(file: TextFile) -> list[Table]:
    # The stated number of header lines goes wrong as soon as someone edits the file. The settings
    # above the table hold rows of numbers, so the names' line is looked for instead.
    for number, line in enumerate(file.head):
        if re.search(r'(?i)(^|[\t;,])"?(time/\w+|freq/\w+|Re\(Z\)/\w+|Ewe/m?V)"?[\t;,]', line):
            # EC-Lab ends the names with a tab, which would pass for a column with no name.
            table = text_table(file, [line.rstrip("\t;, "), *file.head[number + 1 :]], number)
            return [replace(table, fixed_sign=True, facts=find_facts(file.head[:number]))]
    raise InputError(
        "this EC-Lab export ends before its table, or has neither time/s nor freq/Hz among its "
        "columns. Export it again."
    )
