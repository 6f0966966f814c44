"""Take the manual's screenshots of the window, for made-up links.

    python docs/take_screenshots.py [NAME ...] [--folder docs/images] [--theme light]

It needs a display of at least 1366 × 768; xvfb-run will do. Your own settings are left alone.
"""

import argparse
import asyncio
import contextlib
import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

#: A maximised window on a screen of 1366 × 768.
SIZE = 1366, 728
#: The values, and their ±.
METRO_LINK = (
    {"block_length": 10**9, "decisions": "soft", "calibration": "each-block", "adc_sigma": 150},
    {"eta_d": 0.01, "nu_el": 0.002, "xi": 0.002},
)
LINK_WITHOUT_KEY = (
    {"length_km": 20, "eta_d": 0.6, "nu_el": 0.08, "xi": 0.015, "block_length": 10**9}
    | {"beta": 0.93, "frame_error_rate": 0.1, "pilot_fraction": 0.5, "adc_sigma": 150},
    {"eta_d": 0.02, "nu_el": 0.005, "xi": 0.005},
)


async def rest(window):
    """Wait until all work is done and drawn."""
    quiet = 0
    while quiet < 10:
        await asyncio.sleep(0.1)
        quiet = quiet + 1 if window.jobs.is_idle and not window.session.is_busy else 0


async def optimised(window, link):
    """Start a new project with this link, unless it is open already."""
    from engine.lab.project import Project
    from qkdgui.state.document import DEFAULT_INPUTS

    values, tolerances = link
    window.tabs.setCurrentWidget(window.overview)
    if window.tolerances != tolerances:
        inputs = DEFAULT_INPUTS.with_values(values).replace(tolerances=tolerances)
        window.session.load(Project(inputs=inputs))
        window.tabs.optimise()
    await rest(window)
    return window


async def export(window):
    from qkdgui.dialogs.export.export_dialog import ExportDialog

    await optimised(window, METRO_LINK)
    window.commands.export()
    dialog = window.findChild(ExportDialog)
    dialog.options.format.show_value("c")
    await rest(window)
    return dialog


async def example(window, page):
    """A study's page, or the Monitor tab, with the example project."""
    from PySide6.QtWidgets import QLineEdit

    from engine.lab.project import read_project
    from qkdgui.window.project_files import EXAMPLE

    window.session.load(read_project(EXAMPLE))
    if page == "monitor":
        window.tabs.monitor.show_example()
        window.tabs.setCurrentWidget(window.tabs.monitor)
    else:
        window.tabs.show_page(page)
    await rest(window)
    for edit in window.tabs.monitor.findChildren(QLineEdit):  # Hide where the project lies.
        edit.setText(edit.text().removeprefix(f"{ROOT}{os.sep}"))
    return window


async def key_length(window):
    """A block of the simulated day that has a phase error."""
    from qkdgui.dialogs.recordings.key_length_dialog import KeyLengthDialog

    window.commands.key_length()
    dialog = window.findChild(KeyLengthDialog)
    with contextlib.chdir(ROOT / "resources" / "examples" / "simulated-day"):
        dialog.open_counts(Path("export.json"), Path("blocks", "block-17.json"))
        await rest(window)
    return dialog


#: By the file's name after "window-": what prepares the widget to be shown.
PICTURES = {
    "main": lambda window: optimised(window, METRO_LINK),
    "export": export,
    "no-key": lambda window: optimised(window, LINK_WITHOUT_KEY),
    "improve": lambda window: example(window, "improve"),
    "curves": lambda window: example(window, "distance"),
    "decoder": lambda window: example(window, "decoder"),
    "monitor": lambda window: example(window, "monitor"),
    "key-length": key_length,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PICTURES))
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent / "images")
    parser.add_argument("--theme", choices=("light", "dark"), default="light")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(PICTURES):
        parser.error(f"there is no picture {', '.join(unknown)}")

    async def take_all(window):
        from qkdgui.widgets.theme import apply_theme

        apply_theme(arguments.theme)
        window.resize(*SIZE)
        window.reset_layout()
        for name in arguments.names or PICTURES:
            widget, path = await PICTURES[name](window), arguments.folder / f"window-{name}.png"
            if not widget.grab().save(str(path)):
                raise OSError(f"cannot write {path}")
            print(path, flush=True)
            if widget is not window:
                widget.reject()
        window.close_now()
        return True

    with tempfile.TemporaryDirectory() as state:
        os.environ["QKDGUI_STATE_DIR"] = state
        from qkdgui.startup.launch import run_window

        return run_window(take_all, attended=False)


if __name__ == "__main__":
    sys.exit(main())
