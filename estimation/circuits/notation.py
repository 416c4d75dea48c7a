"""Reads impedance.py's circuit notation: `-` joins in series, and `p(a,b)` in parallel."""

import re
from collections.abc import Mapping
from typing import NoReturn

from estimation.circuits.elements import KINDS
from estimation.circuits.tree import Element, Node, Parallel, Series
from estimation.support.errors import InputError

MAX_PARAMETERS = 40
_TOKEN = re.compile(r"p\s*\(|\w+|\S")
_ELEMENT = re.compile(r"([A-Za-z]+)(_?[0-9]*)")
_EQUIVALENTS = {"Q": "CPE1", "K": "p(R1,C1)", "Zarc": "p(R1,CPE1)"}

# An element as written -> its label in a drawing, then the names of its parameters.
Aliases = Mapping[str, tuple[str, ...]]


def parse(notation: str, aliases: Aliases | None = None) -> Node:
    """The tree that a notation describes."""
    return _Parser(notation, aliases or {}).circuit()


class _Parser:
    def __init__(self, notation: str, aliases: Aliases) -> None:
        self._notation = notation
        self._aliases = aliases
        self._tokens = _TOKEN.findall(notation)[::-1]
        self._seen: set[str] = set()
        self._count = 0

    def circuit(self) -> Node:
        if len(self._tokens) > 4 * MAX_PARAMETERS:
            self._fail("it is too long")
        root = self._series()
        if self._tokens:
            self._fail(f"expected '-' or the end, but found {self._tokens[-1]!r}")
        if self._count > MAX_PARAMETERS:
            self._fail(f"it has {self._count} parameters, and the limit is {MAX_PARAMETERS}")
        return root

    def _series(self) -> Node:
        first = self._count
        parts = [self._part()]
        while self._take("-"):
            parts.append(self._part())
        return parts[0] if len(parts) == 1 else Series(tuple(parts), slice(first, self._count))

    def _part(self) -> Node:
        if not self._tokens:
            self._fail("it ends where an element should be")
        token = self._tokens.pop()
        return self._parallel() if token[0] + token[-1] == "p(" else self._element(token)

    def _parallel(self) -> Node:
        first = self._count
        parts = [self._series()]
        while self._take(","):
            parts.append(self._series())
        if not self._take(")"):
            self._fail("a 'p(' is not closed by ')'")
        if len(parts) == 1:
            self._fail("'p(' needs two or more branches, with commas between them")
        return Parallel(tuple(parts), slice(first, self._count))

    def _element(self, token: str) -> Element:
        match = _ELEMENT.fullmatch(token)
        if not match:
            self._fail(f"expected an element and its number, but found {token!r}")
        kind = match[1]
        if kind not in KINDS:
            mend = f"use {_EQUIVALENTS[kind]}" if kind in _EQUIVALENTS else None
            self._fail(f"there is no element {kind!r}; {mend or 'there are ' + ', '.join(KINDS)}")
        if token in self._seen:
            self._fail(f"{token} appears twice; give each element its own number")
        self._seen.add(token)
        size = len(KINDS[kind].units)
        plain = (token,) if size == 1 else tuple(f"{token}_{index}" for index in range(size))
        label, *names = self._aliases.get(token, (token, *plain))
        self._count += size
        return Element(kind, label, tuple(names), slice(self._count - size, self._count))

    def _take(self, token: str) -> bool:
        found = self._tokens[-1:] == [token]
        if found:
            self._tokens.pop()
        return found

    def _fail(self, cause: str) -> NoReturn:
        shown = self._notation if len(self._notation) <= 80 else self._notation[:77] + "..."
        raise InputError(
            f"Cannot read the circuit {shown!r}: {cause}. A valid one is R0-p(R1,CPE1)-W1."
        )
