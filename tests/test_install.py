import importlib.util
import venv
from pathlib import Path

import pytest


@pytest.fixture
def install(tmp_path, monkeypatch):
    """The set-up script, pointed at an empty folder."""
    path = Path(__file__).parents[1] / "packaging/install.py"
    spec = importlib.util.spec_from_file_location("install", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setattr(module, "PYTHON", tmp_path / module.PYTHON.relative_to(module.VENV))
    monkeypatch.setattr(module, "VENV", tmp_path)
    return module


@pytest.mark.slow
def test_another_python_leaves_a_working_environment_alone(install, monkeypatch):
    venv.create(install.VENV, symlinks=install.os.name != "nt")
    before = (install.VENV / "pyvenv.cfg").read_text()
    monkeypatch.setattr(install.sys, "executable", "another-python")
    install.ensure_venv()
    assert (install.VENV / "pyvenv.cfg").read_text() == before
    assert install._runs("-c", "import pip")


@pytest.mark.slow
def test_an_environment_whose_python_is_gone_is_made_afresh(install):
    (install.VENV / "installed-test").write_text("stale")
    install.ensure_venv()
    assert install._runs("-c", "import pip")
    assert not (install.VENV / "installed-test").exists()
