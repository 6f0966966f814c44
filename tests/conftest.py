import gc
import os
import sys
from collections import Counter
from types import SimpleNamespace

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if sys.platform == "win32":  # There, the offscreen platform finds no fonts by itself.
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the cases that are marked slow")


def pytest_collection_modifyitems(config, items):
    """Without --all, leave out the slow tests, or all but every k-th of their cases."""
    seen, kept, left_out = Counter(), [], []
    for item in items:
        mark, test = item.get_closest_marker("slow"), item.nodeid.partition("[")[0]
        stride = mark.kwargs.get("keep_every") if mark else 1
        is_kept = config.getoption("--all") or (stride and seen[test] % stride == 0)
        (kept if is_kept else left_out).append(item)
        seen[test] += 1
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


def pytest_collection_finish():
    gc.freeze()  # What has been imported lives to the end, and need not be scanned again.


@pytest.fixture
def qkdplan(capsys):
    """Run a command line in this process, and return its status and output."""
    from engine.cli import run

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        output = capsys.readouterr()
        return SimpleNamespace(status=status, out=output.out, err=output.err)

    return call
