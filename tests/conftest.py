import gc
import os
import re
import sys
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if sys.platform == "win32":  # There, the offscreen platform finds no fonts by itself.
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the cases that are marked slow")
    parser.addoption(
        "--reworded",
        action="store_true",
        help="garble every message, to find the code and the tests that depend on its wording",
    )


def garbled(template):
    """The template with a y for each vowel of its own words. Its values stay as they are."""
    return re.sub(r"(\{[^{}]*\})|[aeiou]", lambda match: match[1] or "y", template)


def pytest_configure(config):
    if not config.getoption("--reworded"):
        return
    from engine.model import notices

    class Stored(str):
        """A sentence from a file, which a later release does not reword."""

    def render_garbled(notice, name_input=notices.option_name):
        if not isinstance(notice.template, Stored):
            notice = replace(notice, template=garbled(notice.template))
        return render(notice, name_input)

    render, as_template = notices.Notice.render, notices._as_template
    notices.Notice.render = render_garbled
    notices._as_template = lambda text: Stored(as_template(text))


def pytest_collection_modifyitems(config, items):
    """Without --all, leave out the slow tests, or all but every k-th of their cases."""
    seen, kept, left_out = Counter(), [], []
    for item in items:
        mark, test = item.get_closest_marker("slow"), item.nodeid.partition("[")[0]
        stride = mark.kwargs.get("keep_every") if mark else 1
        is_kept = config.getoption("--all") or (stride and seen[test] % stride == 0)
        if config.getoption("--reworded") and item.get_closest_marker("wording"):
            is_kept = False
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
