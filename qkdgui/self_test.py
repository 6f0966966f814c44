"""`qkdgui --self-test DIR`: drives the real window, to check an installation or a bundle."""

import asyncio
import sys
import time
import traceback
from collections.abc import AsyncIterator, Callable
from pathlib import Path

from PySide6.QtWidgets import QDialog

from engine.lab.project import read_project
from qkdgui.history import Entry
from qkdgui.project_files import EXAMPLE
from qkdgui.studies.catalogue import STUDIES
from qkdgui.studies.news import Request
from qkdgui.window import MainWindow

_PATIENCE_SECONDS = 180


async def until(condition: Callable[[], object], seconds: float = _PATIENCE_SECONDS) -> None:
    """Let the window run until `condition` holds."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"nothing happened for {seconds} s")
        await asyncio.sleep(0.005)


async def check_installation(window: MainWindow, folder: Path) -> bool:
    """Run the checks, log them to `folder`, and close the window."""
    lines, passed = [], False
    try:
        folder.mkdir(parents=True, exist_ok=True)
        async for line in _checks(window, folder):
            lines.append(f"ok: {line}")
        passed = True
    except Exception:
        lines.append(traceback.format_exc())
    finally:
        window.close_now()
    text = "\n".join([*lines, "PASSED" if passed else "FAILED", ""])
    if sys.stdout is not None:  # A Windows program without a console has none.
        print(text.encode("ascii", "replace").decode(), end="")
    (folder / "self-test.txt").write_text(text, encoding="utf-8")
    return passed


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise RuntimeError(problem)


async def _finish(entry: Entry) -> None:
    await until(lambda: entry.job is None)
    _require(entry.state == "done", f"{entry.run.name} {entry.state}: {entry.run.summary}")


def _points(entry: Entry, plot: str) -> int:
    return sum(len(curve.points) for curve in entry.run.curves if curve.plot == plot)


async def _checks(window: MainWindow, folder: Path) -> AsyncIterator[str]:
    session = window.session
    _require(not window.windowIcon().pixmap(32).isNull(), "the icon is missing")
    _require(read_project(EXAMPLE).runs, "the example project has no runs")
    window.commands.help()
    yield "icon, example and help"
    for dialog in window.findChildren(QDialog):
        dialog.close()

    window.optimise()
    entry = session.history.entries[0]
    await _finish(entry)
    _require(session.exportable, f"no key to export: {window.verdict.sentence.text()}")
    yield f"optimise: {entry.run.summary}"
    _require(_points(entry, "gap") >= 2, "Frank-Wolfe did not iterate")
    yield f"Frank-Wolfe: {_points(entry, 'gap')} iterations"

    study = next(study for study in STUDIES if study.key == "sweep")
    options = {"parameter": "xi", "from": 0.005, "to": 0.03, "points": 6, "settings": "hold"}
    request = Request(session.document.inputs, options, workers=2)
    job = session.jobs.submit(study.title, lambda report: study.work(request, report))
    sweep = session.history.add(study.key, study.title, request.inputs, job)
    await _finish(sweep)
    _require(_points(sweep, "sweep:xi") == 6, f"the sweep lost points: {sweep.run.summary}")
    yield "sweep on two workers"

    page = folder / "run.pdf"
    page.unlink(missing_ok=True)
    await window.commands.save_page(entry, page)
    _require(page.is_file(), "no lab-book page was written")
    _require(window.grab().save(str(folder / "window.png")), "no screenshot was written")
    yield "lab-book page and screenshot"
