"""`import warburg` gives the supported names, and says so when a user's own file is in the way."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import app
import estimation
import warburg

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("package", [app, estimation])
def test_it_has_every_supported_name(package):
    for name in package.__all__:
        assert getattr(warburg, name) is getattr(package, name)
        assert name in dir(warburg)
    assert not hasattr(warburg, "no_such_name")


@pytest.mark.parametrize("own", ["app.py", "drivers/__init__.py", "estimation.py"])
def test_a_users_own_module_is_named_when_it_hides_ours(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise SystemExit('it was run')", encoding="utf-8")
    paths = os.pathsep.join(map(str, [tmp_path, ROOT, ROOT / "app" / "public"]))
    command, environment = [sys.executable, "-c", "import warburg"], {"PYTHONPATH": paths}
    ended = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    culprit = tmp_path / Path(own).parts[0]
    assert f"ImportError: Your {culprit} hides Warburg's own" in ended.stderr
