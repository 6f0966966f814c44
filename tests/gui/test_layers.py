"""The window's imports run one way, and it leaves the accountings to the engine."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

from engine.model.accountings import ACCOUNTINGS

PACKAGE = Path(__file__).parents[2] / "qkdgui"
#: Each imports only those before it.
LAYERS = (
    *("words", "jobs", "studies", "state", "widgets", "form", "plots"),
    *("dialogs", "monitor", "panels", "window", "startup", "app"),
)
TREES = {
    ".".join(("qkdgui", *path.relative_to(PACKAGE).with_suffix("").parts)).removesuffix(
        ".__init__"
    ): ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def imports(module):
    """Also those inside functions, and those made only for type checkers."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, module
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in TREES else node.module for name in names)


def layer(module):
    return LAYERS.index(module.split(".")[1]) if "." in module else -1


def test_each_package_imports_only_lower_ones():
    for module in TREES:
        assert [m for m in imports(module) if m in TREES and layer(m) > layer(module)] == [], module


def test_no_modules_import_one_another():
    graph = {module: set(imports(module)) & set(TREES) for module in TREES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(TREES)


def test_state_and_what_lies_below_it_hold_no_widgets():
    for module in TREES:
        if layer(module) <= LAYERS.index("state"):
            toolkits = {"PySide6.QtWidgets", "PySide6.QtGui", "pyqtgraph"}
            assert not toolkits & set(imports(module)), module


def test_no_accounting_is_asked_for_by_name():
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Compare | ast.MatchValue):
                words = {part.value for part in ast.walk(node) if isinstance(part, ast.Constant)}
                assert not words & set(ACCOUNTINGS), f"{module}, line {node.lineno}"
