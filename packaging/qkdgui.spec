# PyInstaller: one folder, dist/qkdgui, with both programs. Build it with
#     python packaging/install.py bundle
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

ROOT = Path(SPECPATH).parent
OWN_MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("engine", "qkdgui")
    for path in (ROOT / package).rglob("*.py")
]
RESOURCES = [
    (str(path), str(path.parent.relative_to(ROOT)))
    for path in (ROOT / "resources").rglob("*")
    if path.is_file() and path.suffix not in (".py", ".pyc")
]

analysis = Analysis(
    [str(ROOT / "main.py"), str(ROOT / "engine/cli/__main__.py")],
    pathex=[str(ROOT)],
    datas=[*RESOURCES, (str(ROOT / "packaging/qkdgui.desktop"), ".")],
    # Commands, cvxpy's back ends and flint's compiled parts are imported where no scan can see.
    hiddenimports=[
        *OWN_MODULES,
        *collect_submodules("cvxpy", filter=lambda name: ".tests" not in name),
        *collect_submodules("flint", filter=lambda name: ".test" not in name),
    ],
    # cvxpy probes every solver that it finds, and complains of an OSQP without its back end.
    excludes=["hypothesis", "matplotlib", "mypy", "osqp", "pytest", "tkinter"],
)
archive = PYZ(analysis.pure)


def program(name, other_script, console):
    scripts = [script for script in analysis.scripts if script[0] != other_script]
    return EXE(archive, scripts, exclude_binaries=True, name=name, console=console, upx=False)


COLLECT(
    program("qkdgui", "__main__", console=False),
    program("qkdplan", "main", console=True),
    analysis.binaries,
    analysis.datas,
    name="qkdgui",
    upx=False,
)
