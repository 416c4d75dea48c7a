"""Settings from users and from disk, checked with errors that name the key."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from estimation import InputError

M = TypeVar("M", bound=BaseModel)


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SettingsError(InputError):
    """`problems` maps each faulty key, dotted, to what is wrong with it."""

    def __init__(self, where: str, problems: Mapping[str, str]) -> None:
        self.problems = dict(problems)
        listed = "; ".join(f"{key}: {text}" if key else text for key, text in problems.items())
        super().__init__(f"{where}: {listed}" if where else listed)


def validate(model: type[M], values: Any, where: str = "") -> M:
    try:
        checked = model.model_validate(values)
    except ValidationError as error:
        problems = {".".join(map(str, e["loc"])): _explain(model, e) for e in error.errors()}
        raise SettingsError(where, problems) from None
    if problems := dict(_booleans_taken_for_numbers(checked, values)):
        raise SettingsError(where, problems)
    return checked


def _booleans_taken_for_numbers(checked: Any, values: Any) -> Iterator[tuple[str, str]]:
    """Pydantic would read `max_current = true` as 1 A."""
    for key, value in values.items() if isinstance(values, Mapping) else ():
        read = getattr(checked, key, value)
        if isinstance(value, bool) and not isinstance(read, bool):
            yield key, f"should be a number, not {str(value).lower()}"
        elif isinstance(read, BaseModel):
            for inner, problem in _booleans_taken_for_numbers(read, value):
                yield f"{key}.{inner}", problem


def _explain(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    if error["type"] == "missing":
        return "this key is required"
    if error["type"] == "extra_forbidden":
        *tables, key = error["loc"]
        close = get_close_matches(str(key), _keys(model, tables), n=1)
        return f"unknown key (did you mean {close[0]}?)" if close else "unknown key"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    return f"{error['msg'].removeprefix('Input ')}, not {error['input']!r}"


def _keys(model: type[BaseModel], tables: Sequence[str | int]) -> Iterable[str]:
    """The keys of the table that lies at this path inside the model."""
    for name in tables:
        if name in model.model_fields:
            kind: Any = model.model_fields[str(name)].annotation
            inner = (k for k in (kind, *get_args(kind)) if hasattr(k, "model_fields"))
            model = next(inner, model)
    return model.model_fields
