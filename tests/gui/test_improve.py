"""The ranking of changes. A noiseless channel has a closed form, which keeps these tests quick."""

import json

import pytest
from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtGui import QFontMetrics

from engine.lab.project import read_project
from engine.model.changes import GAUSSIAN_REFERENCE, Change
from engine.model.studies import loss_label
from engine.proofs.rate import key_rate
from qkdgui.dialogs.studies.change_dialog import ChangeDialog
from qkdgui.panels.ranking import APPLY, KEY
from qkdgui.panels.study_page import EDITING_MS
from qkdgui.state.memory import Preferences
from qkdgui.studies.cases import CENTRAL, WORST
from qkdgui.window.pages import report_text
from qkdgui.window.project_files import EXAMPLE
from qkdgui.words.messages import LABELS, sentence

LINK = {"length_km": 25, "xi": 0, "eta_d": 0.72, "nu_el": 0.04, "frame_error_rate": 0.05}


@pytest.fixture
def page(window, user, monkeypatch):
    monkeypatch.setattr(Preferences, "workers", 0)
    window.apply_inputs(LINK, {"length_km": 1})
    user.choose(window.form.search.strategy, "radial")
    return window.tabs.show_page("improve")


def ranking(page, user):
    """The rows by code, once the page has computed them by itself."""

    def is_shown():
        entry = page.entry
        is_done = entry and entry.state == "done" and page.answers(entry, {})
        return (
            is_done
            and page.table.rows == entry.run.rows
            and page.findings.text() == entry.run.summary
        )

    user.until(is_shown)
    return {row.change.code: row for row in page.table.rows}


def select(page, *codes):
    flags = QItemSelectionModel.SelectionFlag
    page.table.clearSelection()
    for index, row in enumerate(page.table.rows):
        if row.change.code in codes:
            cell = page.table.model().index(index, 0)
            page.table.selectionModel().select(cell, flags.Select | flags.Rows)


def test_the_ranking_is_the_command_lines_and_a_row_can_be_applied(page, window, user, qkdplan):
    seen = []
    window.session.history.updated.connect(lambda entry: seen.append(entry.run.rows))
    rows = ranking(page, user)
    options = [word for name, v in LINK.items() for word in ("--" + name.replace("_", "-"), v)]
    done = qkdplan("improve", *options, "--pm", "length_km=1", "--strategy", "radial", "--json")
    printed = json.loads(done.out)
    assert rows["today"].rate == printed["baseline"]["lower_bound"]
    assert [
        (row.change.title, row.bits_per_second) for row in rows.values() if row.role == "change"
    ] == [(each["change"], each["bits_per_second"]) for each in printed["changes"]]
    assert any({row.rate is None for row in so_far} == {True, False} for so_far in seen)
    assert page.table.cellWidget(len(rows) - 1, APPLY) is None
    assert (page.table.rows[-1].role, rows["gaussian"].is_secure_bound) == ("reference", False)

    bars = {series.name: series for series in page.plot.series}
    assert list(bars["Lost"].labels) == [
        loss_label(cause) for cause in ("beta", "frame_error_rate", "length_km_pm")
    ]
    assert bars["Start"].y[0] - sum(bars["Lost"].y) == pytest.approx(rows["today"].rate)
    assert bars["Key"].y == [pytest.approx(rows["today"].rate)]

    before, index = window.session.document.inputs, list(rows).index("soft-decisions")
    page.table.cellWidget(index, APPLY).click()
    user.until(lambda: page.table.horizontalHeaderItem(KEY).text() == "Out of date")
    assert not page.table.cellWidget(index, APPLY).isEnabled()
    user.until(lambda: window.session.live.current)
    assert window.session.live.current.lower_bound == pytest.approx(rows["soft-decisions"].rate)
    window.menus.actions["undo"].trigger()
    assert window.session.document.inputs == before
    assert ranking(page, user) == rows


@pytest.mark.slow
def test_changes_can_be_added_edited_combined_and_reported(page, window, user, tmp_path):
    first = ranking(page, user)
    page.buttons["add"].click()
    dialog = user.dialog(window, ChangeDialog)
    user.type(dialog.lines[0][1], "140 %")
    dialog.accept()
    assert dialog.problem.text().startswith(LABELS["eta_d"])
    dialog.lines[0][1].setText("90 ± 1 %")
    dialog.name.setText("<b>New\x07 diodes")
    dialog.accept()
    own = ranking(page, user)["own"]
    assert (own.values["eta_d"], own.tolerances["eta_d"]) == (0.9, pytest.approx(0.01))
    worst = window.scenario.replace(**own.values | {"eta_d": 0.89, "length_km": 26})
    assert own.rate == pytest.approx(key_rate(worst).lower_bound)

    select(page, "higher-beta")
    page.buttons["edit"].click()
    dialog = user.dialog(window, ChangeDialog)
    user.type(dialog.lines[0][1], "0.96")
    dialog.accept()
    assert first["today"].rate < ranking(page, user)["higher-beta"].rate < first["higher-beta"].rate
    select(page, "higher-beta")
    page.buttons["remove"].click()
    assert ranking(page, user)["higher-beta"].change == first["higher-beta"].change

    select(page, "no-failed-frames", "higher-beta")
    page.buttons["combine"].click()
    both = next(row for code, row in ranking(page, user).items() if "+" in code)
    assert both.rate > max(first["no-failed-frames"].rate, first["higher-beta"].rate)
    assert window.session.project.changes == (both.change, own.change)

    ranked, compared = page.entry, window.tabs.run_study("compare")
    user.wait(window)
    model = window.runs.entries_model
    model.setData(model.index(0, 0), Qt.CheckState.Checked.value, Qt.ItemDataRole.CheckStateRole)
    user.finish(window.commands.save_report(ranked, tmp_path / "report.pdf"))
    data = (tmp_path / "report.pdf").read_bytes()
    assert (data.count(b"/Type /Page\n"), data.count(b"/Subtype /Image")) == (1, 2)
    of_ranking, of_compare = report_text(ranked, [compared]).split("Compare 1")
    for words in (f"Case: {WORST}", "&lt;b&gt;New", "25 ± 1", sentence(GAUSSIAN_REFERENCE)):
        assert words in of_ranking
    assert f"Case: {CENTRAL}" in of_compare


def test_it_ranks_changes_when_there_is_no_key_today(page, window, user):
    window.apply_inputs({"frame_error_rate": 0.6}, {"length_km": 0})
    user.choose(window.form.search.strategy, "none")
    window.form.search.held["alpha"].click()
    rows = ranking(page, user)
    assert rows["today"].bits_per_second == 0 < rows["no-failed-frames"].bits_per_second
    assert page.table.rows[0].change.code == "no-failed-frames"
    assert "Shortfall" in {series.name for series in page.plot.series}


def test_a_slow_ranking_waits_until_it_is_asked_for(page, window, user, monkeypatch):
    started = []
    monkeypatch.setattr(window.session, "start", lambda *given, **more: started.append(given))
    window.apply_inputs({"states": 8}, {})
    user.wait(window)
    user.until(lambda: page.plot.empty.text().endswith("Press Run."))
    user.qtbot.wait(EDITING_MS + 100)
    assert not started
    window.session.set_changes([Change(values={"beta": 0.97})])
    user.until(lambda: started)


def test_the_budgets_rows_do_not_overlap_in_a_low_window(open_window, user):
    window = open_window()
    window.resize(1280, 640)
    window.session.load(read_project(EXAMPLE))
    window.session.stop()
    window.status.runs_button.click()
    plot = window.tabs.show_page("improve").plot
    rows = sum(len(series.y) for series in plot.series)
    assert rows > 10
    user.qtbot.waitUntil(lambda: plot.box.height() >= rows * QFontMetrics(plot.small_font).height())
    assert window.height() == 640
