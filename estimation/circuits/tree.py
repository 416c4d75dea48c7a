"""The shape of a circuit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Element:
    """One element. Its parameters are called `names`, and sit at `span` among the circuit's."""

    kind: str
    label: str
    names: tuple[str, ...]
    span: slice


@dataclass(frozen=True)
class _Group:
    parts: tuple["Node", ...]
    span: slice


class Series(_Group):
    """Parts that carry the same current."""


class Parallel(_Group):
    """Parts that see the same voltage."""

    @cached_property
    def is_arc(self) -> bool:
        """Whether this is just p(R, CPE)."""
        return [isinstance(part, Element) and part.kind for part in self.parts] == ["R", "CPE"]


Node = Element | Series | Parallel


def walk(node: Node) -> Iterator[Node]:
    """A node and all below it, in the order in which they are written."""
    yield node
    if not isinstance(node, Element):
        for part in node.parts:
            yield from walk(part)


def elements(node: Node) -> list[Element]:
    """The elements below a node, in the order of their parameters."""
    return [part for part in walk(node) if isinstance(part, Element)]
