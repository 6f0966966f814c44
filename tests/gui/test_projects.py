import json
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from engine.lab.project import Calibration, read_project
from engine.model.errors import InputError
from engine.proofs.rate import key_rate
from qkdgui.panels.logbook_model import NAME, NOTE
from qkdgui.state.document import DEFAULT_INPUTS
from qkdgui.widgets.prompts import spawn
from qkdgui.window.project_files import EXAMPLE
from qkdgui.words.messages import sentence

ROOT = Path(__file__).parents[2]


def why_unreadable(path):
    with pytest.raises(InputError) as refused:
        read_project(path)
    assert (refused.value.notice.code, refused.value.field) == ("broken-json", path.name)
    return refused.value


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    keys = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *keys))


def test_save_new_and_open_by_drop_bring_everything_back(window, user, tmp_path):
    user.choose(window.form.fields["xi"].units, "msnu")
    user.enter(window.form, xi="15")
    user.wait(window)
    window.menus.actions["keep"].trigger()
    model = window.runs.entries_model
    model.setData(model.index(0, NAME), "<b>Spool 7</b>")
    model.setData(model.index(0, NOTE), 'After the "new" splice, ξ rose')
    saved, path = window.session.project, tmp_path / "Küste & co.qkdproj"
    assert window.isWindowModified()
    assert user.finish(window.files.save_to(path))
    assert not window.isWindowModified()
    user.finish(window.files.new())
    assert (window.session.document.inputs, window.session.history.runs) == (DEFAULT_INPUTS, ())
    drop(window, path)
    user.until(lambda: window.files.path == path)
    assert window.session.project.model_dump() == saved.model_dump()
    assert window.form.fields["xi"].edit.text() == "15"
    assert not window.isWindowModified()
    window.menus.recent.aboutToShow.emit()
    assert [action.iconText() for action in window.menus.recent.actions()] == [str(path)]


def test_a_calibration_is_saved_undone_and_gone_with_its_project(window, user, tmp_path):
    def held():
        drawn = any(
            series.name == "Simulated samples" for series in window.overview.phase_space.series
        )
        return window.calibration, window.simulated, drawn

    calibration = Calibration(shot_sigma=400, phase_offset=0.3, origin="a test", simulated=True)
    estimated, nothing = (calibration, ("xi", "nu_el"), True), (Calibration(), (), False)
    values, samples = {"xi": 0.02, "nu_el": 0.05}, np.full(9, 1j)
    window.apply_inputs(values, {}, calibration=calibration, samples=samples, simulated=True)
    window.session.document.undo()
    assert held() == nothing
    window.session.document.redo()
    user.enter(window.form, length_km="10")
    assert held() == estimated
    user.finish(window.files.save_to(tmp_path / "link.qkdproj"))
    user.finish(window.files.new())
    assert held() == nothing
    user.finish(window.files.open(tmp_path / "link.qkdproj"))
    assert held() == estimated
    user.enter(window.form, xi="0.015")
    assert window.simulated == ("nu_el",)


def test_changes_are_not_lost_without_asking(window, user, tmp_path):
    path = tmp_path / "link.qkdproj"
    user.finish(window.files.save_to(path))
    user.enter(window.form, length_km="31")
    for leave in (window.close, window.menus.actions["new"].trigger):
        leave()
        user.answer(window, "Cancel")
        user.wait(window)
        assert (window.isVisible(), window.scenario.length_km) == (True, 31)
    window.close()
    user.answer(window, "Save")
    user.until(lambda: not window.isVisible())
    assert read_project(path).inputs.scenario.length_km == 31


def test_reopening_the_file_just_saved_keeps_the_new_work(window, user, tmp_path, qtbot):
    path = tmp_path / "link.qkdproj"
    user.finish(window.files.save_to(path))
    user.enter(window.form, length_km="31")
    spawn(window.files.open(path))
    user.answer(window, "Save")
    user.until(lambda: not window.files.is_modified)
    qtbot.wait(50)
    assert window.scenario.length_km == 31


def test_a_bad_file_or_a_failed_save_loses_nothing(window, user, tmp_path):
    user.enter(window.form, length_km="31")
    broken = tmp_path / "broken.qkdproj"
    broken.write_bytes(EXAMPLE.read_bytes()[:300])
    user.finish(window.files.open(broken))
    assert user.answer(window, "OK") == sentence(why_unreadable(broken))
    assert not user.finish(window.files.save_to(tmp_path / "missing" / "link.qkdproj"))
    assert "link.qkdproj" in user.answer(window, "OK")
    assert (window.scenario.length_km, window.files.is_modified) == (31, True)


def test_saving_over_another_file_or_an_older_format_keeps_a_backup(window, user, tmp_path):
    path, old = tmp_path / "link.qkdproj", (ROOT / "tests/data/project-v1.qkdproj").read_bytes()
    path.write_bytes(old)
    user.finish(window.files.save_to(path))
    assert "link.qkdproj.bak" in window.status.notice.full_text
    user.enter(window.form, length_km="31")
    user.finish(window.files.save_to(path))
    assert [each.read_bytes() for each in tmp_path.glob("*.bak")] == [old]


def test_a_rate_edited_into_a_file_is_never_the_headline(window, user, tmp_path):
    content = json.loads(EXAMPLE.read_text(encoding="utf-8"))
    content["runs"][0]["result"]["lower_bound"] = 1.5
    path = tmp_path / "edited.qkdproj"
    path.write_text(json.dumps(content), encoding="utf-8")
    user.finish(window.files.open(path))
    window.runs.selectRow(len(content["runs"]) - 1)
    window.runs.use()
    user.wait(window)
    expected = key_rate(window.scenario).lower_bound
    assert window.session.exportable.lower_bound == pytest.approx(expected, abs=1e-9)


def test_the_example_fills_every_tab_and_is_never_saved_over(window, user):
    user.finish(window.files.open(EXAMPLE))
    assert window.files.path is None
    for key in window.pages:
        page = window.tabs.show_page(key)
        assert not page.plot.is_empty, key
        assert page.plot.note.full_text.startswith("as saved"), key
    window.tabs.setCurrentWidget(window.tabs.monitor)
    user.until(lambda: window.tabs.monitor.tab.history.total_bits)
    assert window.tabs.monitor.tab.history.is_simulated
    window.tabs.setCurrentWidget(window.overview)
    assert not window.files.is_modified
    user.until(lambda: not any(plot.is_empty for plot in window.overview.plots))


def test_every_run_of_a_released_project_has_a_page_whose_controls_name_it(window, user):
    user.finish(window.files.open(ROOT / "tests" / "data" / "project-v2-studies.qkdproj"))
    entries = window.session.history.entries
    assert len(entries) == 10
    for row, entry in enumerate(entries[:-1]):
        window.runs.selectRow(row)
        page = window.pages[window.tabs.study]
        assert page.entry is entry
        user.until(lambda page=page, entry=entry: page.findings.text() == entry.run.summary)
        assert [len(s.x) for s in page.plot.series if s.run == entry.run.name], entry.run.name
        assert sum(len(s.x) for s in page.plot.series) == sum(
            len(c.points) for c in entry.run.curves
        )
    assert not window.files.is_modified


def test_after_reopening_the_selector_names_the_plots_study(window, user):
    window.apply_inputs({"xi": 0}, {})
    subject = window.pages["compare"].controls["subject"]
    user.choose(subject, "detector")
    window.tabs.run_study("compare")
    user.wait(window)
    project = window.session.project
    for run in (project.runs[0], project.runs[0].replace(options={})):
        window.session.load(project.replace(runs=()))
        assert subject.value == "strategy"
        window.session.load(project.replace(runs=(run,)))
        assert subject.value == "detector"


def test_the_project_remembers_what_the_monitor_watches(window, user, tmp_path):
    folder, export, path = tmp_path / "day", tmp_path / "export.json", tmp_path / "link.qkdproj"
    tab = window.tabs.monitor.tab
    tab.source_changed.emit(folder, export)
    assert window.files.is_modified
    user.finish(window.files.save_to(path))
    user.finish(window.files.new())
    assert tab.folder.path is None
    content = json.loads(path.read_bytes())
    content["monitor"]["folder"] = "day"
    path.write_text(json.dumps(content), encoding="utf-8")
    user.finish(window.files.open(path))
    assert (tab.folder.path, tab.export.path, tab.is_running) == (folder, export, False)


def test_a_released_project_keeps_its_numbers_and_its_plots_say_what_they_leave_out(window, user):
    user.finish(window.files.open(ROOT / "tests" / "data" / "project-v1.qkdproj"))
    user.wait(window)
    optimisation = window.session.history.runs[0]
    assert window.form.fields["block_length"].edit.text() == "infinite"
    assert window.session.live.central.key_rate == pytest.approx(optimisation.result.key_rate)
    assert window.session.live.current.key_rate < optimisation.result.key_rate
    rates = window.overview.rates
    user.until(lambda: rates.note.full_text == "as saved, without your ±")
    assert not rates.series[0].inputs.tolerances
    window.apply_inputs({"length_km": 30}, {})
    page = window.tabs.show_page("compare")
    assert page.plot.note.full_text.startswith("⚠ other inputs: L 25 km;")


def test_overlays_and_deleting(window, user):
    project = read_project(EXAMPLE)
    first = next(run for run in project.runs if run.study == "sweep")
    window.session.load(project.replace(runs=(first, first.replace(name="Second"))))
    page, model = window.pages["sweep"], window.runs.entries_model
    window.runs.selectRow(0)
    assert page.isVisible()
    model.setData(model.index(1, NAME), Qt.CheckState.Checked.value, Qt.ItemDataRole.CheckStateRole)
    user.until(lambda: len(page.plot.series) == 2)
    assert [s.name.split(":")[0] for s in page.plot.series] == ["Second", first.name]
    window.runs.buttons["delete"].click()
    user.answer(window, "Cancel")
    assert len(window.session.history.runs) == 2
    window.runs.buttons["delete"].click()
    assert "Second" in user.answer(window, "Delete")
    user.until(lambda: len(page.plot.series) == 1)
    assert window.session.history.runs == (first,)


@pytest.mark.slow
def test_the_lab_book_page_is_one_page_even_with_a_long_note(window, user, tmp_path):
    user.finish(window.files.open(EXAMPLE))
    for entry in window.session.history.entries[-2:]:
        window.session.history.change(entry, note="<h1>long " * 2000)
        path = tmp_path / f"{entry.run.study}.pdf"
        user.finish(window.commands.save_page(entry, path))
        data = path.read_bytes()
        assert data.startswith(b"%PDF")
        assert data.count(b"/Type /Page\n") == 1
        assert b"/Subtype /Image" in data
    foreign = tmp_path / "paper.pdf"
    foreign.write_bytes(b"%PDF-1.4 another document")
    user.finish(window.commands.save_page(window.session.history.entries[-1], foreign))
    assert "paper.pdf.bak" in window.status.notice.full_text
    user.finish(window.commands.save_page(window.session.history.entries[-2], foreign))
    assert [each.name for each in tmp_path.glob("*.bak")] == ["paper.pdf.bak"]


def test_work_is_recovered_after_a_kill(open_window, user, state_folder):
    script = """
        import asyncio
        from qkdgui.startup import launch
        from qkdgui.window import project_files

        async def work(window):
            window.apply_inputs({"length_km": 77}, {"xi": 0.002})
            await asyncio.sleep(120)

        project_files.AUTOSAVE_MS = 50
        launch.run_window(work)
    """
    with subprocess.Popen([sys.executable, "-c", textwrap.dedent(script)], cwd=ROOT) as program:
        try:
            user.until(lambda: list(state_folder.glob("autosave/*.qkdproj")) or program.poll())
            window = open_window()
            assert not user.finish(window.files.recover()), "a live window's work is its own"
        finally:
            program.kill()
    spawn(window.files.recover())
    user.answer(window, "Recover")
    user.until(lambda: window.scenario.length_km == 77)
    assert window.session.document.inputs.tolerances == {"xi": 0.002}
    assert window.files.is_modified
    window.close_now()
    assert not list(state_folder.glob("autosave/*"))


def test_a_damaged_autosave_is_reported_once(open_window, user, state_folder):
    window = open_window()
    left = state_folder / "autosave" / "left.qkdproj"
    left.write_text("{", encoding="utf-8")
    reason = sentence(why_unreadable(left))
    assert not user.finish(window.files.recover())
    assert user.answer(window, "OK") == reason
    assert not list(state_folder.glob("autosave/*.qkdproj"))


def test_dropped_tables_and_exports_reach_their_dialogs(window, user, tmp_path):
    from qkdgui.dialogs.export.export_dialog import ExportDialog
    from qkdgui.dialogs.export.verify_dialog import VerifyDialog
    from qkdgui.dialogs.recordings.key_length_dialog import KeyLengthDialog
    from qkdgui.dialogs.tables.table_dialog import TableDialog

    table, exported = tmp_path / "links.csv", tmp_path / "settings.json"
    table.write_text("length_km,xi,eta_d,nu_el\n10,0.01,0.7,0.04\n", encoding="utf-8")
    drop(window, table)
    user.dialog(window, TableDialog).reject()
    window.apply_inputs({}, {"xi": 0.002}, calibration=Calibration(shot_sigma=400, simulated=True))
    window.menus.actions["export"].trigger()
    dialog = user.dialog(window, ExportDialog)
    dialog.save_to(exported)
    user.until(exported.exists)
    assert str(exported) in window.status.notice.full_text
    drop(window, exported)
    user.answer(window, "Verify it")
    user.dialog(window, VerifyDialog).reject()
    user.enter(window.form, length_km="90")
    drop(window, exported)
    user.answer(window, "Open its inputs")
    user.answer(window, "Discard")
    user.until(lambda: window.scenario.length_km == 25)
    assert window.files.path is None
    assert (window.scenario.xi, window.tolerances) == (0.01, {"xi": 0.002})
    assert (window.calibration.shot_sigma, window.calibration.simulated) == (400, True)
    window.menus.actions["key_length"].trigger()
    user.dialog(window, KeyLengthDialog).reject()
