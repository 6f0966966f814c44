"""How quickly the window answers, and whether its memory stays flat.

    python benchmarks/window.py [--solves 500] [--only edits drag]

Needs psutil, from the `bench` extra. Run it on a real display, or under xvfb-run. Each part
starts the program afresh, with settings of its own. The exit status is 1 if a target is missed.
"""

import argparse
import asyncio
import contextlib
import gc
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

DRAG_SECONDS = 4


def tell(name, value):
    print(json.dumps([name, value]), flush=True)


async def until(condition):
    while not condition():
        await asyncio.sleep(0.002)


async def launch(window, _):
    await until(window.windowHandle().isExposed)
    window.repaint()
    tell("usable", time.time())
    await until(lambda: window.session.exportable)
    tell("first rate", time.time())


async def type_length(window, length):
    """Seconds from a keystroke to the painted headline."""
    edit = window.form.fields["length_km"].edit
    started = time.perf_counter()
    edit.selectAll()
    edit.insert(f"{length:g}")
    await until(lambda: window.session.live.current)
    window.verdict.repaint()
    return time.perf_counter() - started


async def edits(window, _):
    window.apply_inputs({"delta_r": 0.5}, {})
    await until(lambda: window.session.exportable)
    delays = []
    for length in (10 + 7 * k % 40 for k in range(20)):
        await asyncio.sleep(0.3)
        delays.append(await type_length(window, length))
    tell("edits", delays)


async def finite_edits(window, _):
    window.apply_inputs({"block_length": 10**9}, {})
    await edits(window, _)


def watch_headline(window):
    """A list that gets the time of each painting of a newly checked rate."""
    from PySide6.QtCore import QEvent, QObject

    times, live = [], window.session.live

    class Watcher(QObject):
        last = live.result

        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Paint and live.result is not self.last:
                self.last = live.result
                times.append(time.perf_counter())
            return False

    window.verdict.rate.installEventFilter(Watcher(window))
    return times


async def drag(window, _):
    """Δr between 0.2 and 1 and back, once every 2 s, by a mouse that reports 125 times a second."""
    from PySide6.QtCore import QEvent, QPointF, Qt
    from PySide6.QtGui import QMouseEvent
    from PySide6.QtWidgets import QApplication

    plot, left = window.overview.phase_space, Qt.MouseButton.LeftButton

    def mouse(kind, delta_r, button=left, held=left):
        place = QPointF(plot.view.mapFromScene(plot.box.mapViewToScene(QPointF(delta_r, 0))))
        on_screen = plot.view.viewport().mapToGlobal(place)
        event = QMouseEvent(kind, place, on_screen, button, held, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(plot.view.viewport(), event)

    window.tabs.optimise()
    await until(lambda: not window.session.is_busy and window.jobs.is_idle)
    await asyncio.sleep(0.5)
    none, start = Qt.MouseButton.NoButton, window.scenario.delta_r
    mouse(QEvent.Type.MouseMove, start, none, none)
    mouse(QEvent.Type.MouseButtonPress, start)
    painted, started = watch_headline(window), time.perf_counter()
    own, whole = time.thread_time(), time.process_time()
    while (elapsed := time.perf_counter() - started) < DRAG_SECONDS:
        mouse(QEvent.Type.MouseMove, 0.6 + 0.4 * math.sin(math.pi * elapsed), none)
        await asyncio.sleep(0.008 - (time.perf_counter() - started) % 0.008)
    own, whole = time.thread_time() - own, time.process_time() - whole
    tell("rates", len(painted) / DRAG_SECONDS)
    tell("drawing", 100 * own / DRAG_SECONDS)
    tell("solving", 1000 * (whole - own) / max(len(painted), 1))
    started = time.perf_counter()
    mouse(QEvent.Type.MouseButtonRelease, window.scenario.delta_r, left, none)
    await until(lambda: window.session.exportable)
    tell("release", time.perf_counter() - started)


async def finite_drag(window, _):
    window.apply_inputs({"block_length": 10**9}, {})
    await drag(window, _)


async def soft_drag(window, _):
    window.apply_inputs({"decisions": "soft"}, {})
    await finite_drag(window, _)


async def start_sweep(window):
    window.apply_inputs({"states": 8, "alpha": 0.9}, {})
    window.session.preferences.set("workers", 2)
    window.pages["sweep"].controls["points"].setText("300")
    await until(lambda: window.session.exportable)
    return window.tabs.run_study("sweep")


def points(entry):
    return sum(len(curve.points) for curve in entry.run.curves)


async def sweep(window, _):
    from PySide6.QtCore import Qt, QTimer

    entry, beats = await start_sweep(window), []
    heart = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    heart.timeout.connect(lambda: beats.append(time.perf_counter()))
    heart.start()
    await until(lambda: points(entry) >= 30)
    heart.stop()
    tell("stall", max(map(float.__sub__, beats[1:], beats)))
    started = time.perf_counter()
    window.inputs.buttons["stop"].click()
    await until(lambda: window.jobs.is_idle)
    tell("stop", time.perf_counter() - started)

    import psutil

    entry = window.tabs.run_study("sweep")
    await until(lambda: points(entry) >= 2)
    tell("children", [child.pid for child in psutil.Process().children(recursive=True)])
    tell("quit", time.time())


async def memory(window, solves):
    import psutil

    sizes = []
    for count in range(solves + 1):
        await type_length(window, 10 + count * 37 % 900 / 10)
        if count % (solves // 10) == 0:
            gc.collect()
            sizes.append(psutil.Process().memory_info().rss / 2**20)
    tell("memory", sizes)


PARTS = {
    part.__name__: part
    for part in (launch, edits, finite_edits, drag, finite_drag, soft_drag, sweep, memory)
}
#: A part, its case, the least checked rates per second, and the most seconds after the release.
DRAGS = (
    ("drag", "infinite blocks", 20, 0.8),
    ("finite_drag", "hard, n = 1e9", 15, 0.8),
    ("soft_drag", "soft, n = 1e9", 4, math.inf),
)


def run_part(name, solves):
    """In the child process: one part, in a window of its own."""
    from qkdgui.startup.launch import run_window

    async def script(window):
        await PARTS[name](window, solves)
        window.close_now()
        return True

    return run_window(script)


def measure(name, solves=0):
    """What a part reports, with the times at which its process started and ended."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, "--part", name, "--solves", str(solves)]
        environment = os.environ | {"QKDGUI_STATE_DIR": folder}
        started = time.time()
        output = subprocess.check_output(command, env=environment, text=True)
        return dict(map(json.loads, output.splitlines())) | {"start": started, "end": time.time()}


def count_alive(pids):
    import psutil

    alive = 0
    for pid in pids:
        with contextlib.suppress(psutil.NoSuchProcess):
            alive += psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return alive


def launch_figures(_):
    launches = [measure("launch") for _ in range(3)]
    for name, most in (("usable", 2), ("first rate", math.inf)):
        seconds = statistics.median(each[name] - each["start"] for each in launches)
        yield f"launch to {name}, median of 3", seconds, "s", (0, most)


def edit_figures(_):
    for part, rate, most in (("edits", "new", 0.16), ("finite_edits", "finite-size", 0.8)):
        delays = measure(part)["edits"]
        yield f"QPSK edit to {rate} rate, median of 20", statistics.median(delays), "s", (0, most)
        yield f"QPSK edit to {rate} rate, slowest", max(delays), "s", (0, max(most, 0.5))


def drag_figures(_):
    for part, blocks, least, most in DRAGS:
        dragged = measure(part)
        yield f"checked rates in a drag, {blocks}", dragged["rates"], "/s", (least, math.inf)
        yield "  the window's own share of one core", dragged["drawing"], "%", (0, math.inf)
        yield "  the solver's CPU time for each rate", dragged["solving"], "ms", (0, math.inf)
        yield f"release to exportable, {blocks}", dragged["release"], "s", (0, most)


def sweep_figures(_):
    swept = measure("sweep")
    yield "longest stall in an 8PSK sweep", 1000 * swept["stall"], "ms", (0, 100)
    yield "Stop in mid-sweep", swept["stop"], "s", (0, 1)
    yield "Quit in mid-sweep", swept["end"] - swept["quit"], "s", (0, 1)
    yield f"processes left, of {len(swept['children'])}", count_alive(swept["children"]), "", (0, 0)


def memory_figures(solves):
    sizes = measure("memory", solves)["memory"]
    print("resident MB after each tenth of the solves:", *(f"{size:.1f}" for size in sizes))
    growth = sizes[-1] - sizes[2]
    yield f"memory growth from solve {solves // 5} to {solves}", growth, "MB", (-math.inf, 5)


#: Each yields a figure's name, value, unit, and the range that meets its target.
FIGURES = {
    "launch": launch_figures,
    "edits": edit_figures,
    "drag": drag_figures,
    "sweep": sweep_figures,
    "memory": memory_figures,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--solves", type=int, default=500)
    parser.add_argument("--only", nargs="+", choices=FIGURES, default=FIGURES)
    parser.add_argument("--part", choices=PARTS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.part:
        return run_part(arguments.part, arguments.solves)
    missed = False
    for group in arguments.only:
        for name, value, unit, (least, most) in FIGURES[group](max(arguments.solves, 10)):
            goal = f"at most {most}" if most < math.inf else f"at least {least}" * bool(least)
            is_met = least <= value <= most
            print(f"{name:46}{value:8.2f} {unit:3}{goal}{' MISSED' * (not is_met)}", flush=True)
            missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
