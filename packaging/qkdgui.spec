# PyInstaller: one folder, dist/qkdgui, with both programs. Build it with
#     python packaging/install.py bundle
import shutil
import subprocess
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

ROOT = Path(SPECPATH).parent
OWN_MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("engine", "qkdgui")
    for path in (ROOT / package).rglob("*.py")
]
RESOURCES = [
    (str(path), str("engine" / path.parent.relative_to(ROOT)))
    for path in (ROOT / "resources").rglob("*")
    if path.is_file() and path.suffix not in (".py", ".pyc")
]
NEVER_LOADED = [
    # cvxpy's other solvers. Two of them bring a BLAS each.
    *("highspy", "osqp", "scs", "sparsediffpy"),
    *("PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtTest", "ssl"),
    *("pydoc_data", "scipy.io._fast_matrix_market._fmm_core"),
    # rich imports pygments, but nothing here colours source code.
    *(set(collect_submodules("pygments.lexers")) - {"pygments.lexers", "pygments.lexers._mapping"}),
    *("hypothesis", "matplotlib", "mypy", "pandas", "pytest", "setuptools", "tkinter"),
    # The tests' decoder, and what comes with it. openpyxl would take Pillow if it found it.
    *("ldpc", "networkx", "PIL", "pymatching", "sinter", "stim", "tqdm"),
    *subprocess.check_output([sys.executable, ROOT / "packaging/unused.py"], text=True).split(),
]


def is_wanted(name):
    """Not Qt's translations, as the window is in English, nor its OpenGL done in software."""
    return "translations" not in Path(name).parts and Path(name).name != "opengl32sw.dll"


analysis = Analysis(
    [str(ROOT / "main.py"), str(ROOT / "engine/cli/__main__.py")],
    pathex=[str(ROOT)],
    # sigmf reads its schema when it is imported.
    datas=[*RESOURCES, *collect_data_files("sigmf"), (str(ROOT / "packaging/qkdgui.desktop"), ".")],
    # Commands, cvxpy's back ends and flint's compiled parts are imported where no scan can see.
    hiddenimports=[
        *OWN_MODULES,
        *collect_submodules("cvxpy", filter=lambda name: ".tests" not in name),
        *collect_submodules("flint", filter=lambda name: ".test" not in name),
    ],
    hookspath=[str(ROOT / "packaging/hooks")],
    excludes=NEVER_LOADED,
)
archive = PYZ(analysis.pure)


def program(name, other_script, console):
    scripts = [script for script in analysis.scripts if script[0] != other_script]
    return EXE(archive, scripts, exclude_binaries=True, name=name, console=console, upx=False)


bundle = COLLECT(
    program("qkdgui", "__main__", console=False),
    program("qkdplan", "main", console=True),
    [entry for entry in analysis.binaries + analysis.datas if is_wanted(entry[0])],
    name="qkdgui",
    upx=False,
)

# These come with their debugging symbols. Stripping every library would break the wheels' BLAS.
if sys.platform == "linux" and shutil.which("strip"):
    for pattern in ("libpython*", "_cvxcore.*", "qdldl.*", "lib-dynload/*"):
        for library in Path(bundle.name).rglob(pattern):
            subprocess.run(["strip", "--strip-debug", library], check=True)
