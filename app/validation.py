"""Settings from users and from disk, checked with errors that name the key."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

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
        return model.model_validate(values)
    except ValidationError as error:
        problems = {".".join(map(str, e["loc"])): _explain(model, e) for e in error.errors()}
        raise SettingsError(where, problems) from None


def _explain(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    if error["type"] == "missing":
        return "this key is required"
    if error["type"] == "extra_forbidden":
        close = get_close_matches(str(error["loc"][-1]), model.model_fields, n=1)
        return f"unknown key (did you mean {close[0]}?)" if close else "unknown key"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    return f"{error['msg'].removeprefix('Input ')}, not {error['input']!r}"
