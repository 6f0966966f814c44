"""Set up `.venv` in this checkout, and then do one job with it. It needs nothing but Python.

python packaging/install.py open [PROJECT]   open the window
python packaging/install.py test [OPTIONS]   run the tests; with --all, the slow cases too
python packaging/install.py bundle           build dist/qkdgui for a PC without Python, and check it
python packaging/install.py libraries        only install or name what Qt lacks on Linux
"""

import ctypes
import hashlib
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
#: One worker more than there are cores, since the window's tests often wait.
WORKERS = min((os.cpu_count() or 1) + 1, 4)
PYTEST = ["pytest", "-q", "-n", str(WORKERS), "--dist", "worksteal"]

#: What Qt's wheels need from Linux, with the Debian package of each: always, and for a screen.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11.so.6": "libx11-6",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
SCREEN_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def missing_packages(libraries: dict[str, str]) -> list[str]:
    """The packages whose library does not load."""
    missing = []
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def ensure_libraries(libraries: dict[str, str]) -> None:
    """As root on Debian, install what is missing. Otherwise name it, and stop."""
    if sys.platform != "linux" or not (missing := missing_packages(libraries)):
        return
    if os.geteuid() == 0 and shutil.which("apt-get"):
        print("Installing system libraries for Qt:", *missing, flush=True)
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"], env=quiet, check=False)
        install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
        subprocess.run(install, env=quiet, check=False)
    if missing := missing_packages(libraries):
        sys.exit(
            "Qt needs system libraries that are missing. On Debian or Ubuntu, run\n"
            f"    sudo apt-get install {' '.join(missing)}\nand then this command again."
        )


def _runs(*arguments: str) -> bool:
    """Whether the environment's Python exists, and succeeds with these arguments."""
    try:
        return not subprocess.run([PYTHON, *arguments], capture_output=True, check=False).returncode
    except OSError:
        return False


def ensure_venv() -> None:
    """Keep one that works: making it again with another Python would mix the two."""
    if not _runs("-c", ""):
        subprocess.call([sys.executable, "-m", "venv", "--clear", VENV])
    if not (_runs("-c", "import pip") or _runs("-m", "ensurepip")):
        sys.exit("Could not make a virtual environment. On Debian, install python3-venv.")


def ensure_environment(extra: str) -> None:
    """Install once. After that no network is needed, until pyproject.toml changes."""
    stamp = VENV / f"installed-{extra or 'program'}"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print(f"Installing into {VENV}. This is done once, and takes a minute or two.", flush=True)
    ensure_venv()
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".[{extra}]" if extra else "."], cwd=ROOT):
        sys.exit("pip failed; see above. For a PC without a network, see docs/installation.md.")
    stamp.write_text(wanted, encoding="ascii")


def main(arguments: list[str]) -> int:
    """Run the job that `arguments` name."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before anything is installed
        sys.exit(f"qkdgui needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A pipe on Windows cannot carry every path.
    job, *rest = arguments or [""]
    if job not in ("open", "test", "bundle", "libraries"):
        print(__doc__, file=sys.stderr)
        return 2
    ensure_libraries(QT_LIBRARIES if job == "test" else QT_LIBRARIES | SCREEN_LIBRARIES)
    if job == "libraries":
        return 0
    ensure_environment("" if job == "open" else job)
    if job == "open":
        return subprocess.call([PYTHON, ROOT / "main.py", *rest])
    if job == "test":
        return subprocess.call([PYTHON, "-m", *PYTEST, *rest], cwd=ROOT)
    build = [PYTHON, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *rest]
    print("Building dist/qkdgui.", flush=True)
    status = subprocess.call([*build, "packaging/qkdgui.spec"], cwd=ROOT)
    return status or subprocess.call([PYTHON, "packaging/check_bundle.py", "dist/qkdgui"], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
