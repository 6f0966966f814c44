"""Imports run one way, and the public names stay."""

import ast
import doctest
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import engine
import engine.lab.export
from engine.model.accountings import ACCOUNTINGS

ROOT = Path(__file__).parents[1]
LAYERS = [
    "version",
    "public_names",
    "model",
    "physics",
    "solver",
    "proofs",
    "planning",
    "paper",
    "verify",
    "lab",
    "api",
    "cli",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module.split(".")
            yield from ([*node.module.split("."), alias.name] for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_each_layer_imports_only_lower_ones_and_no_qt():
    for path in (ROOT / "engine").glob("*/**/*.py"):
        own = LAYERS.index(path.relative_to(ROOT / "engine").parts[0])
        for package, *modules in imports(path):
            assert package not in ("PySide6", "pyqtgraph", "qasync", "qkdgui", "pickle"), path
            assert package != "engine" or not modules or LAYERS.index(modules[0]) <= own, path


def test_the_command_line_loads_neither_qt_nor_cvxpy():
    script = (
        "import sys, engine.cli; engine.cli.build_app([]);"
        "sys.exit(any(name in sys.modules for name in ('PySide6', 'cvxpy')))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "command-line-and-api.md").read_text(encoding="utf-8")
    for name in engine.__all__:
        assert getattr(engine, name).__doc__
        assert f"`{name}" in manual


@pytest.mark.wording
@pytest.mark.parametrize(
    ("package", "name"),
    [(each, name) for each in (engine, engine.lab.export) for name in each.__all__],
)
def test_every_public_name_has_an_example_that_runs(package, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, runner = getattr(package, name), doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(public, name):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


def sources(*packages):
    return [path for package in packages for path in (ROOT / "engine" / package).rglob("*.py")]


def test_physics_and_the_solver_never_see_a_scenario():
    for path in sources("physics", "solver"):
        assert "Scenario" not in path.read_text(encoding="utf-8"), path


def test_only_the_proofs_and_the_verifier_know_an_accounting_by_name():
    for path in sources("physics", "solver", "planning"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        assert not [n for n in nodes if isinstance(n, ast.Constant) and n.value in ACCOUNTINGS], (
            path
        )


def test_no_module_of_the_engine_is_part_of_a_cycle():
    def name_of(path):
        return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")

    graph = {}
    for path in sources("."):
        imported = {".".join(parts) for parts in imports(path)}
        # A package may import its own modules, and they may import one another through it.
        graph[name_of(path)] = {
            name for name in imported if not f"{name_of(path)}.".startswith(f"{name}.")
        }
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("engine.proofs.rate") < order.index("engine.planning.optimizer")


def test_the_manual_has_no_broken_link():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(
            r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
        ):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
                ]
                assert anchor in slugs, (page.name, target, anchor)


def test_a_package_that_threads_import_loads_none_of_its_modules():
    script = (
        "import sys, engine.lab.export, engine.proofs.finite;"
        "inside = 'engine.lab.export.', 'engine.proofs.finite.';"
        "sys.exit(any(name.startswith(inside) for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0
