"""Settings from users and from disk, checked with errors that name the key."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from estimation import InputError

M = TypeVar("M", bound=BaseModel)
# Far past any real setting in SI units, and near enough to 1 that no product of them overflows.
SMALLEST, LARGEST = 1e-12, 1e12


def _between(low: float, high: float) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"should be from {low:g} to {high:g}, not {reprlib.repr(value)}")
        return value

    return AfterValidator(check)


def _storable(text: str) -> str:
    try:
        text.encode("utf-8")
    except UnicodeEncodeError:
        raise ValueError("holds bytes that are not UTF-8 text; type it again") from None
    return text


Number = Annotated[float, _between(-LARGEST, LARGEST)]
Positive = Annotated[float, Field(gt=0), _between(SMALLEST, LARGEST)]
NonNegative = Annotated[float, Field(ge=0), _between(0, LARGEST)]
Count = Annotated[int, Field(ge=1), _between(1, LARGEST)]
Celsius = Annotated[float, _between(-100, 500)]
Text = Annotated[str, AfterValidator(_storable)]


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
    return f"{error['msg'].removeprefix('Input ')}, not {reprlib.repr(error['input'])}"


def _keys(model: type[BaseModel], tables: Sequence[str | int]) -> Iterable[str]:
    """The keys of the table that lies at this path inside the model."""
    for name in tables:
        if name in model.model_fields:
            kind: Any = model.model_fields[str(name)].annotation
            inner = (k for k in (kind, *get_args(kind)) if hasattr(k, "model_fields"))
            model = next(inner, model)
    return model.model_fields
