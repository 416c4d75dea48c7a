"""Give a TOML text new values, and leave its comments where their writer meant them."""

import tomllib
from collections.abc import MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.container import Container
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Item, Table, Whitespace


def rewrite(text: str, values: dict[str, Any]) -> str | None:
    """None if the result would not read back as exactly `values`."""
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):
        document = tomlkit.parse(text)
        _match(document, values)
        changed = tomlkit.dumps(document)
        if tomllib.loads(changed) == values:
            return changed
    return None


def _match(
    table: MutableMapping[str, Any], values: dict[str, Any], end: Table | None = None
) -> None:
    """Touch only the keys that differ, so that the others keep their spelling.

    New keys go in `end`, the last piece of a table that lies scattered through the file.
    """
    for key in [key for key in table if key not in values]:
        _remove(table, key)
    for key, value in values.items():
        if key not in table:
            _add(table if end is None else end, key, value)
        elif isinstance(value, dict) and isinstance(table[key], MutableMapping):
            _match(table[key], value, _last_piece(table, key))
        elif table[key] != value:
            table[key] = value


def _last_piece(parent: MutableMapping[str, Any], key: str) -> Table | None:
    body = parent.body if isinstance(parent, Container) else []
    pieces = [item for name, item in body if name and name.key == key and isinstance(item, Table)]
    return pieces[-1] if pieces else None


def _remove(table: MutableMapping[str, Any], key: str) -> None:
    """The comments above the next heading stay, though tomlkit would take them with a table."""
    holder = table.value if isinstance(table, Table) else table
    body = holder.body if isinstance(holder, Container) else []
    tails = {
        place: "".join(each.as_string() for _, each in _detach_tail(_last_part(item)))
        for place, (name, item) in enumerate(body)
        if name and name.key == key and isinstance(item, Table)
    }
    del table[key]
    for place, tail in tails.items():
        body[place] = None, Whitespace(tail, fixed=True)


def _add(table: MutableMapping[str, Any], key: str, value: Any) -> None:
    """To tomlkit, the comments above the next heading end this table. Add before them."""
    if not isinstance(table, Table):
        table[key] = value
        return
    parting = _detach_tail(_last_part(table))
    table[key] = value
    _last_part(table).body.extend(parting)


def _last_part(table: Table) -> Container:
    """The container that holds the table's last lines: its own, or its last sub-table's."""
    last = table.value.body[-1][1] if table.value.body else None
    return _last_part(last) if isinstance(last, Table) else table.value


def _detach_tail(container: Container) -> list[tuple[Any, Item]]:
    """Whatever follows the first blank line after the last key."""
    body = container.body
    after_keys = max((n + 1 for n, (key, _) in enumerate(body) if key is not None), default=0)
    blanks = (n for n in range(after_keys, len(body)) if isinstance(body[n][1], Whitespace))
    start = next(blanks, len(body))
    tail, body[start:] = body[start:], []
    return tail
