"""The monitor on simulated days: its speed, its plots, its memory, its warnings and its coverage.

Run from the project's root: python benchmarks/monitor.py [fixed] [each-block] [window] [coverage]
Commands run in a fresh process, with start-up and the export's verification. Memory needs Linux.
"""

import asyncio
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.lab.blocks.key import size_block
from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.export import Hardware, certify, render
from engine.lab.monitor.simulation import LinkChange, simulate_block, write_day
from engine.model.scenario import Scenario

LINK = Scenario(
    length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.72, delta_r=0.68, block_length=10**9
)
SOFT = LINK.replace(decisions="soft", delta_r=0.3)
#: Every other block has lost key, so that its cause must be found.
MIXED = [LinkChange(), LinkChange(xi=0.02), LinkChange(), LinkChange(phase_degrees=6)]


def write_export(folder: Path, link: Scenario) -> VerifiedExport:
    document = certify(link, Hardware(shot_sigma=65536), simulated=True)
    (folder / "link.json").write_text(render(document, "json").text, encoding="utf-8")
    return VerifiedExport.open(folder / "link.json")


def run_command(folder: Path, title: str, link: Scenario, changes: list[LinkChange]) -> None:
    from estimate import CHILD

    write_day(folder, write_export(folder, link).document, changes, minutes=1 / 6)
    line = ["monitor", str(folder / "link.json"), str(folder), "-o", str(folder / "day.csv")]
    start, before = time.perf_counter(), os.times()
    done = subprocess.run(
        [sys.executable, "-c", CHILD, *line, "--json"], capture_output=True, check=True
    )
    seconds, processor = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
    blocks = json.loads(done.stdout)
    assert len(blocks) == len(changes) and not any("error" in block for block in blocks)
    print(
        f"{title}: {len(blocks):,} blocks in {seconds:.1f} s ({processor:.1f} s of CPU, "
        f"{processor / len(blocks):.3g} s each), {float(done.stderr.split()[-1]) / 1e6:.0f} MB"
    )


def fixed(folder: Path) -> None:
    for name, link in (("hard", LINK), ("soft", SOFT)):
        run_command(Path(tempfile.mkdtemp(dir=folder)), f"Fixed, {name}", link, MIXED * 250)


def each_block(folder: Path) -> None:
    day = [LinkChange(vacuum_level=level) for level in np.linspace(1.01, 0.99, 6)]
    for name, link in (("hard", LINK), ("soft", SOFT), ("soft 8PSK", SOFT.replace(states=8))):
        link = link.replace(calibration="each-block")
        run_command(Path(tempfile.mkdtemp(dir=folder)), f"Each block, {name}", link, day)


def window(folder: Path) -> None:
    day = [replace(change, vacuum_samples=10**9) for change in MIXED] * 2500
    write_day(folder, write_export(folder, LINK).document, day, minutes=1 / 6)
    settings = {"QKDGUI_STATE_DIR": str(folder / "state"), "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, __file__, "--show", str(folder)]
    subprocess.run(command, env=settings | dict(os.environ), check=True)


async def show(folder: Path) -> None:
    """The whole window, with the folder in its Monitor tab."""
    from PySide6.QtWidgets import QApplication

    from qkdgui.window.main_window import MainWindow

    main = MainWindow()
    main.resize(1366, 768)
    main.show()
    main.tabs.setCurrentWidget(main.tabs.monitor)
    tab = main.tabs.monitor.tab
    tab.show_source(folder, folder / "link.json")
    start = time.process_time()
    tab.start()
    while tab.is_running and len(tab.history.rows) < 10_000:
        await asyncio.sleep(0.5)
    print(f"Window: {len(tab.history.rows):,} blocks in {time.process_time() - start:.0f} s of CPU")
    tab.stop()
    await asyncio.sleep(2)
    entries, plots = list(tab.history.entries()), tab.charts.plots.values()
    first, last = entries[0].row.timestamp, entries[-1].row.timestamp
    start = time.process_time()
    for share in (shares := np.linspace(0, 0.4, 40)):
        for plot in plots:
            plot.show_span(first + share * (last - first), last)
            plot.draw_visible()
        QApplication.processEvents()
        main.repaint()
    print(f"  zooming all six plots: {len(shares) / (time.process_time() - start):.0f} frames/s")
    start = time.process_time()
    tab.redraw()
    print(f"  taking in a new block: {1000 * (time.process_time() - start):.0f} ms")
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(f"  peak memory: {1024 * int(peak) / 1e6:.0f} MB")
    main.close_now()


def coverage(folder: Path) -> None:
    short = LINK.replace(length_km=5, alpha=0.9, delta_r=0.6, block_length=2 * 10**6)
    rng = np.random.default_rng(0)
    print("2,000 blocks each   warned   coverage of η, ξ and the phase")
    for name, link, degrees in (
        ("5 km, n = 2e6", short, 0),
        ("  phase off by 4°", short, 4),
        ("25 km, n = 1e9", LINK, 0),
        ("  soft", SOFT, 0),
    ):
        export, change = write_export(folder, link), LinkChange(phase_degrees=degrees)
        truth = {"transmittance": link.transmittance, "xi": link.xi}
        truth["phase_error"] = math.radians(degrees)
        found = []
        for _ in range(2000):
            key = size_block(export, simulate_block(export.document, change, rng))
            fitted = {getattr(key.link, name): value for name, value in truth.items()}
            hits = [each.low <= value <= each.high for each, value in fitted.items()]
            found.append([bool(key.cause or key.block_notices), *hits])
        print(f"{name:<18}", *(f"{share:8.2%}" for share in np.mean(found, axis=0)))


PARTS = {"fixed": fixed, "each-block": each_block, "window": window, "coverage": coverage}

if __name__ == "__main__" and sys.argv[1:2] == ["--show"]:
    import qasync
    from PySide6.QtWidgets import QApplication

    from qkdgui.widgets.theme import apply_theme

    with qasync.QEventLoop(QApplication([])) as loop:
        asyncio.set_event_loop(loop)
        apply_theme("light")
        loop.run_until_complete(show(Path(sys.argv[2])))
elif __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
