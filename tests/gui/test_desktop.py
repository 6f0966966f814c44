import gc
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, QPoint, Qt, QTimer
from PySide6.QtGui import QGuiApplication, QKeyEvent, QTextDocument
from PySide6.QtWidgets import QWidget

from engine.lab.project import Calibration
from qkdgui.dialogs.export.export_dialog import ExportDialog
from qkdgui.dialogs.help import HelpDialog
from qkdgui.dialogs.settings import SettingsDialog
from qkdgui.startup.crash import reporting_errors
from qkdgui.state.memory import Preferences
from qkdgui.widgets import theme
from qkdgui.widgets.prompts import spawn
from qkdgui.words import wording

ROOT = Path(__file__).parents[2]


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)


def test_sweep_workers_and_the_launch_import_no_more_than_they_need():
    check = (
        "import sys, main; assert 'PySide6' not in sys.modules; import qkdgui.startup.launch;"
        "assert not {'cvxpy', 'scipy', 'h5py', 'openpyxl', 'flint'} & set(sys.modules)"
    )
    assert python("-c", check).stderr == ""


def test_the_self_test_passes_and_keeps_to_its_folder(tmp_path, state_folder):
    done = python("main.py", "--self-test", tmp_path / "check")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "PASSED"), done.stdout
    assert (tmp_path / "check" / "window.png").stat().st_size > 10_000
    assert not state_folder.exists()


def test_the_window_fits_a_small_laptop(window):
    for index in range(window.tabs.count()):
        window.tabs.setCurrentIndex(index)
    smallest = window.minimumSizeHint()
    assert smallest.width() <= 1280
    assert smallest.height() <= 660


def test_tab_goes_down_the_form_and_ctrl_z_undoes_from_inside_a_field(qtbot, window, user):
    window.activateWindow()
    user.until(window.isActiveWindow)
    visited = []
    while not visited or visited[-1] is not window.inputs.buttons["optimise"]:
        visited.append(window.focusWidget())
        qtbot.keyClick(visited[-1], Qt.Key.Key_Tab)
        assert len(visited) < 30
    fields = [window.form.fields[name] for name in ("eta_d", "nu_el", "xi", "length_km")]
    assert visited[:12] == [w for f in fields for w in (f.edit, f.spread, f.units)]
    user.enter(window.form, length_km="60")
    fields[3].edit.setFocus()
    qtbot.keyClick(fields[3].edit, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert window.scenario.length_km == 25


def test_typing_at_launch_replaces_the_first_value(qtbot, window):
    qtbot.keyClicks(window.focusWidget(), "0.6")
    assert window.scenario.eta_d == 0.6


@pytest.mark.parametrize("name", ["xi", "block_length"])
def test_every_shortcut_works_from_inside_a_field(qtbot, window, user, name):
    window.activateWindow()
    user.until(window.isActiveWindow)
    edit, fired = window.form.fields[name].edit, []
    edit.setFocus()
    text, actions = edit.text(), {n: a for n, a in window.menus.actions.items() if a.shortcuts()}
    for key, action in actions.items():
        action.triggered.disconnect()
        action.triggered.connect(lambda *_, key=key: fired.append(key))
        action.setEnabled(True)
    for action in actions.values():
        qtbot.keySequence(window.focusWidget(), action.shortcut())
    assert (fired, edit.text()) == (list(actions), text)
    assert {"export", "keep", "undo", "stop", "optimise"} < set(fired)


def test_a_field_leaves_the_window_the_keys_that_x11_would_give_it(qapp, window):
    def is_claimed(key):
        press = QKeyEvent(QEvent.Type.ShortcutOverride, key, Qt.KeyboardModifier.ControlModifier)
        press.ignore()
        window.form.fields["xi"].edit.event(press)
        return press.isAccepted()

    keys = (Qt.Key.Key_E, Qt.Key.Key_K, Qt.Key.Key_C, Qt.Key.Key_V)
    assert list(map(is_claimed, keys)) == [False, False, True, True]


def test_export_waits_for_the_rate_of_what_was_just_typed(window, user):
    user.enter(window.form, length_km="31")
    window.menus.actions["export"].trigger()
    assert not window.findChildren(ExportDialog)
    assert "as soon as the rate is checked" in window.status.notice.full_text
    user.dialog(window, ExportDialog)
    assert window.session.exportable.scenario.length_km == 31


def test_no_message_or_result_moves_the_layout(qtbot, window, user):
    def places():
        qtbot.wait(10)
        widgets = (window.inputs.buttons["optimise"], window.overview.phase_space)
        return [(each.mapTo(window, QPoint()), each.size()) for each in widgets]

    before = places()
    window.notice("Saved " + "a long name " * 50)
    window.apply_inputs({"xi": 0.0123, "delta_r": 0.5, "delta_a": 0.1}, {"xi": 0.001})
    assert places() == before
    user.wait(window)
    user.enter(window.form, eta_d="x")
    assert places() == before


def test_the_hardware_settings_are_shown_and_copied_in_every_unit(window, user):
    calibration = Calibration(shot_sigma=412, origin="<b>bench</b>")
    values = {"delta_r": 0.556, "delta_a": 0.05, "alpha": 0.75}
    window.apply_inputs(values, {}, calibration=calibration)
    user.wait(window)
    cells = " ".join(cell.text() for row in window.hardware.cells for cell in row)
    assert (
        re.sub("<[^>]*>", "", cells).split()
        == (  # noqa: SIM905
            "Δr 0.556 natural 0.7863 SNU 324 counts Δa 0.05 rad 2.865 degrees "
            "α 0.75 VA 1.125 SNU 0.5625 photons"
        ).split()
    )
    assert window.hardware.origin.full_text == "σ = 412 counts, from <b>bench</b>"
    window.hardware.copy_button.click()
    copied = QGuiApplication.clipboard().text()
    assert copied.startswith("Δr = 0.556 natural, 0.786303 SNU, 323.957 counts\nΔa = 0.05 rad")
    assert all(words in copied for words in ("L 25 km", "asymptotic limit", "σ = 412"))


def test_the_layout_is_remembered_and_can_be_reset(open_window):
    first = open_window()
    assert not first.docks["Runs"].isVisible()
    first.status.runs_button.click()
    first.docks["Jobs"].close()
    first.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, first.docks["Link"])
    first.close()
    second = open_window()
    assert (second.docks["Runs"].isVisible(), second.docks["Jobs"].isVisible()) == (True, False)
    assert second.status.runs_button.isChecked()
    assert second.dockWidgetArea(second.docks["Link"]) == Qt.DockWidgetArea.RightDockWidgetArea
    second.menus.actions["reset"].trigger()
    assert not second.docks["Runs"].isVisible()
    assert second.dockWidgetArea(second.docks["Link"]) == Qt.DockWidgetArea.LeftDockWidgetArea


def test_settings_take_effect_and_last(window, user):
    window.menus.actions["settings"].trigger()
    dialog = user.dialog(window, SettingsDialog)
    user.until(lambda: "nstalled" in dialog.licence.text())
    user.choose(dialog.solver, "clarabel")
    user.choose(dialog.theme, "dark")
    dialog.workers.setValue(1)
    assert (window.scenario.sdp_solver, window.workers) == ("clarabel", 1)
    assert window.overview.phase_space.colors is theme.DARK
    assert (Preferences().theme, Preferences().sdp_solver) == ("dark", "clarabel")
    assert not window.files.is_modified


def test_damaged_settings_read_as_the_defaults(open_window, state_folder):
    state_folder.mkdir()
    junk = "[General]\ntheme=7\nworkers=-3\nsdp_solver=a,b\ngeometry=x\ndocks=@ByteArray(zz)\n"
    (state_folder / "settings.ini").write_text(junk, encoding="utf-8")
    window = open_window()
    assert (window.session.preferences.theme, window.scenario.sdp_solver) == ("system", "auto")
    assert window.workers >= 1
    assert window.docks["Link"].isVisible()


def test_help_is_offline_and_covers_inputs_and_shortcuts(window, user):
    window.menus.actions["help"].trigger()
    text = user.dialog(window, HelpDialog).browser.toPlainText()
    assert all(words in text for words in ("Press Optimise", "Fourth moment", "F5"))


def test_errors_that_reach_the_top_are_logged_and_can_be_copied(
    qtbot, user, running_loop, state_folder
):
    def fail(where):
        raise ValueError(f"broken {where}")

    async def fail_later():
        fail("coroutine")

    with reporting_errors(running_loop) as errors:
        QTimer.singleShot(0, lambda: fail("slot"))
        user.until(lambda: errors.dialog)
        threading.Thread(target=fail, args=["thread"]).start()
        spawn(fail_later())
        user.until(lambda: errors.count == 3)
        qtbot.wait(10)
        errors.dialog.copy_button.click()
        assert "ValueError: broken slot" in QGuiApplication.clipboard().text()
        errors.dialog.reject()
    log = (state_folder / "errors.log").read_text(encoding="utf-8")
    assert all(f"broken {where}" in log for where in ("slot", "thread", "coroutine"))


def test_edits_leave_no_objects_behind(window, user):
    def census():
        plots = window.overview.plots
        gc.collect()
        texts = sum(type(each) is QTextDocument for each in gc.get_objects())
        items = [len(plot.view.scene().items()) for plot in plots]
        return len(window.findChildren(QWidget)), items, texts

    user.until(lambda: window.overview.phase_space.series)  # The states follow the first solve.
    before = census()
    for length in range(5):
        window.apply_inputs({"length_km": length + 10}, {})
        user.wait(window)
    assert census() == before


def test_the_band_cuts_no_digits_off_the_rate_or_the_counts(qtbot, window, user):
    window.resize(1280, 680)
    unsettled = {"length_km": 5, "xi": 0.1114, "eta_d": 1, "nu_el": 0, "delta_r": 1.1, "cutoff": 8}
    window.apply_inputs(unsettled, {"xi": 1e-6}, calibration=Calibration(shot_sigma=123456))
    user.wait(window)
    rate = window.verdict.rate
    assert wording.NO_BOUND in window.verdict.compared.text()
    qtbot.waitUntil(lambda: rate.width() >= rate.sizeHint().width())
    assert ">192052<" in window.hardware.cells[0][3].text()
