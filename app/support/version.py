"""The installed version, which every run records."""

from importlib.metadata import PackageNotFoundError, version


def software_version() -> str:
    try:
        return version("warburg")
    except PackageNotFoundError:
        return "not installed"
