"""`qkdgui --self-test DIR`: drives the real window, to check an installation or a bundle."""

import asyncio
import sys
import time
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog

from engine.lab.export import read_document
from engine.lab.files import write_atomic
from engine.lab.project import read_project
from engine.model.result import KeyRate
from engine.verify.check import verify
from qkdgui.dialogs.export.export_dialog import ExportDialog
from qkdgui.state.history import Entry
from qkdgui.studies.events import StudyRequest
from qkdgui.window.main_window import MainWindow
from qkdgui.window.project_files import EXAMPLE
from qkdgui.words.text import at_most

_TIMEOUT_SECONDS = 180


async def until(condition: Callable[[], object], seconds: float = _TIMEOUT_SECONDS) -> None:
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
        for check in (
            _resources,
            _optimise,
            _sweep,
            _export,
            _finite_block,
            _soft_decisions,
            _monitor,
            _pages,
        ):
            lines.append(f"ok: {await check(window, folder)}")
        passed = True
    except Exception:
        lines.append(traceback.format_exc())
    finally:
        window.close_now()
    text = "\n".join([*lines, "PASSED" if passed else "FAILED", ""])
    if sys.stdout is not None:  # A Windows program without a console has none.
        print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding), end="")
    write_atomic(folder / "self-test.txt", text)
    return passed


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise RuntimeError(problem)


async def _finish(entry: Entry) -> None:
    await until(lambda: entry.job is None)
    _require(entry.state == "done", f"{entry.run.name} {entry.state}: {entry.run.summary}")


def _points(entry: Entry, plot: str) -> int:
    return sum(len(curve.points) for curve in entry.run.curves if curve.plot == plot)


async def _solved(window: MainWindow) -> KeyRate:
    live = window.session.live
    await until(lambda: not live.is_pending)
    if live.current is None:
        raise RuntimeError(f"the inputs were not solved: {live.error}")
    return live.current


async def _resources(window: MainWindow, folder: Path) -> str:
    _require(not window.windowIcon().pixmap(32).isNull(), "the icon is missing")
    _require(read_project(EXAMPLE).runs, "the example project has no runs")
    window.menus.actions["help"].trigger()
    for dialog in window.findChildren(QDialog):
        dialog.close()
    return "icon, example and help"


async def _optimise(window: MainWindow, folder: Path) -> str:
    window.tabs.optimise()
    entry = window.session.history.entries[0]
    await _finish(entry)
    _require(window.session.exportable, f"no key to export: {window.band.notes.toPlainText()}")
    _require(_points(entry, "gap") >= 2, "Frank-Wolfe did not iterate")
    return f"optimise: {entry.run.summary}; Frank-Wolfe took {_points(entry, 'gap')} iterations"


async def _sweep(window: MainWindow, folder: Path) -> str:
    study, session = window.pages["sweep"].study, window.session
    options = {"parameter": "xi", "from": 0.005, "to": 0.02, "points": 4, "settings": "hold"}
    request = StudyRequest(session.document.inputs, options, workers=2)
    job = session.jobs.submit(study.title, partial(study.work, request))
    entry = session.history.add(study.key, study.title, request.inputs, job)
    await _finish(entry)
    _require(_points(entry, "sweep:xi") == 4, f"the sweep lost points: {entry.run.summary}")
    return "sweep on two workers"


async def _export(window: MainWindow, folder: Path, name: str = "settings.json") -> str:
    path = folder / name
    path.unlink(missing_ok=True)
    window.commands.export()
    dialog = next(each for each in window.findChildren(ExportDialog) if each.isVisible())
    dialog.save_to(path)
    await until(lambda: path.exists() or dialog.error)
    if not path.exists():
        raise RuntimeError(f"the export was refused: {dialog.status.text()}")
    await until(lambda: str(path) in window.session.history.entries[0].run.details.values(), 10)
    proof = verify(read_document(path))
    return f"export: {path.name} verifies at {at_most(proof.stated_rate)} bit/symbol"


async def _finite_block(window: MainWindow, folder: Path) -> str:
    infinite = await _solved(window)
    window.apply_inputs({"block_length": 10**9}, {"xi": 0.001})
    finite = await _solved(window)
    _require(0 < finite.key_rate < infinite.key_rate, f"a block of 1e9 gives {finite.key_rate}")
    exported = await _export(window, folder, "block.json")
    return f"a block of 1e9: {finite.key_length} bits against {finite.attacks} attacks; {exported}"


async def _soft_decisions(window: MainWindow, folder: Path) -> str:
    hard = await _solved(window)
    window.apply_inputs({"decisions": "soft", "rings": 2, "slices": 2}, {"xi": 0})
    soft = await _solved(window)
    _require(soft.key_rate > hard.key_rate, f"soft decisions give only {soft.key_rate}")
    return f"soft decisions; {await _export(window, folder, 'soft.json')}"


async def _monitor(window: MainWindow, folder: Path) -> str:
    page = window.tabs.monitor
    page.show_example()
    window.tabs.setCurrentWidget(page)
    await until(lambda: not page.is_running)
    _require(page.tab.history.total_bits > 0, "the simulated day gave no key")
    return f"monitor: {page.tab.history.headline}"


async def _pages(window: MainWindow, folder: Path) -> str:
    page = folder / "run.pdf"
    page.unlink(missing_ok=True)
    await window.commands.save_page(window.session.history.entries[-1], page)
    _require(page.is_file(), "no lab-book page was written")
    window.tabs.setCurrentWidget(window.overview)
    _require(window.grab().save(str(folder / "window.png")), "no screenshot was written")
    return "lab-book page and screenshot"
