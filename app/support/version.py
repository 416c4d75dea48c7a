"""The installed version, which every run records."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version


@cache
def software_version() -> str:
    try:
        return version("warburg")
    except PackageNotFoundError:
        return "not installed"
