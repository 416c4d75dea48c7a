"""What a release offered stays. New names are added to interface.json when they are released."""

import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest

from app.cli.entry import COMMANDS
from drivers.registry import DRIVERS
from estimation.circuits import MODELS, get_circuit

PACKAGES = ("app", "drivers", "drivers.simulated", "estimation", "estimation.excitation")
RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))


def python_names():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            offered = getattr(package, name)
            is_error = isinstance(offered, type) and issubclass(offered, Exception)
            arguments = () if is_error else inspect.signature(offered).parameters
            yield f"{package.__name__}.{name}", [each for each in arguments if each[0] != "_"]


def offered_now():
    """Each function, class, command, driver and model, with its arguments, flags or keys."""
    found = dict(python_names())
    for name in COMMANDS:
        parameters = import_module(f"app.cli.{name}").command.params
        found[f"warburg {name}"] = [f for p in parameters for f in p.opts if f.startswith("--")]
    found |= {f"driver {name}": list(each.settings.model_fields) for name, each in DRIVERS.items()}
    return found | {f"model {name}": list(get_circuit(name).names) for name in MODELS}


@pytest.fixture(scope="module")
def offered():
    return offered_now()


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_are_still_there_in_their_order(offered, name):
    released = RELEASED[name].split()
    assert [each for each in offered[name] if each in released] == released


def test_the_manual_lists_every_supported_name():
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    assert not [name for name, _ in python_names() if f"`{name.rpartition('.')[2]}`" not in page]
