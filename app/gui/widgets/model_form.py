"""A form built from a pydantic model's titles, descriptions and types."""

import re
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from app.gui.widgets.basics import Choice
from app.gui.widgets.editors import Count, Number, Parsed, Text, Tick
from app.gui.widgets.form import Form
from app.gui.widgets.quantities import read_number, write_number
from app.support.units import unit_symbol


def add_fields(form: Form, model: type[BaseModel], values: Mapping[str, Any]) -> None:
    """One row for each of the model's keys, holding `values` or else the default."""
    for key, field in model.model_fields.items():
        title = field.title or key.replace("_", " ").capitalize()
        with_unit = re.fullmatch(r"(.+) \((\S+)\)", title)
        title, unit = with_unit.groups() if with_unit else (title, "")
        editor = _editor(field, unit_symbol(unit))
        if key in values or not field.is_required():
            editor.set_value(values.get(key, field.get_default(call_default_factory=True)))
        hint = field.description or ""
        if isinstance(editor, Text) and field.default == "":
            editor.setPlaceholderText(hint.partition(". ")[0].removesuffix("."))
        form.add(key, title, editor, hint)


def _editor(field: FieldInfo, unit: str) -> Any:
    kind: Any = field.annotation
    blank = None
    if get_origin(kind) in (Union, UnionType):
        blank = "not set" if NoneType in get_args(kind) else None
        kind = next(each for each in get_args(kind) if each is not NoneType)
    if get_origin(kind) is Literal:
        return Choice("", [(value, str(value)) for value in get_args(kind)])
    if get_origin(kind) is dict:
        editor = Parsed(_read_named, _write_named)
        editor.setPlaceholderText("such as Rs = 0.02; Rct = 0.005")
        return editor
    if kind is bool:
        return Tick()
    return {float: Number, int: Count}.get(kind, Text)(unit, blank)


def _read_named(text: str) -> dict[str, float]:
    pairs = [part.split("=") for part in text.split(";") if part.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("Write name = value, with a semicolon between each two.")
    return {name.strip(): read_number(value.strip()) for name, value in pairs}


def _write_named(values: Mapping[str, float]) -> str:
    return "; ".join(f"{name} = {write_number(value)}" for name, value in values.items())
