from datetime import datetime

import pytest

from engine.lab.project import Inputs, RankedChange, RunRecord
from engine.model.changes import Change
from engine.model.notices import Notice
from engine.model.scenario import Scenario
from qkdgui.dialogs.studies.entries_dialog import EntriesDialog
from qkdgui.panels.logbook_model import DATE, INPUTS, STATE
from qkdgui.state.history import Entry
from qkdgui.studies.cases import CENTRAL, WORST
from qkdgui.studies.facts import NOT_SET, side_by_side
from qkdgui.window.pages import lab_page_text

RIPPLE = Notice.of("ripple", "Raise {@vacuum_margin} to {margin:percent}.", margin=0.002)
INPUTS_WITH_WIDTH = Inputs(
    scenario=Scenario(length_km=25, xi=0.01, block_length=1e9), tolerances={"xi": 0.002}
)


def run_of(inputs, study="compare"):
    return RunRecord(study=study, name="Run", created="", state="done", inputs=inputs)


def cell(window, row, column):
    return window.runs.entries_model.index(row, column).data()


def test_bench_events_and_an_estimates_warnings_stay_with_the_project(window, user, tmp_path):
    window.apply_inputs({"xi": 0.02, "vacuum_margin": 0.002}, {}, notices=[RIPPLE])
    window.log("estimate", "ξ = 0.02.", notices=[RIPPLE], details={"File": "run7.npz"})
    other = Scenario(length_km=10, xi=0.03, eta_d=0.6, nu_el=0.1, block_length=1e8)
    window.log("key-length", "0 bits.", scenario=other, tolerances={"xi": 0.001}, simulated=True)
    user.finish(window.files.save_to(tmp_path / "link.qkdproj"))
    user.finish(window.files.new())
    assert not window.estimate_notices
    user.finish(window.files.open(tmp_path / "link.qkdproj"))
    assert (window.estimate_notices, window.block_value("vacuum_margin")) == ((RIPPLE,), 0.002)
    estimate, block = window.session.project.runs
    (warning,) = estimate.notices
    assert (warning.code, warning.values, "--" in warning.text) == ("ripple", RIPPLE.values, False)
    assert (block.name, block.inputs.scenario, block.inputs.is_simulated) == (
        "Key length 1",
        other,
        True,
    )
    assert (
        abs((datetime.fromisoformat(cell(window, 0, DATE)) - datetime.now()).total_seconds()) < 600
    )
    assert [cell(window, row, STATE) for row in (0, 1)] == ["saved", "saved ⚠ 1"]
    window.runs.selectRow(1)
    window.runs.buttons["details"].click()
    shown = user.dialog(window, EntriesDialog).shown
    assert (shown["File"], shown["Warnings"]) == (["run7.npz"], [warning.text])


def test_two_entries_show_what_differs_even_if_it_is_only_a_width_or_the_search(window, user):
    window.session.history.add("point", "Result", INPUTS_WITH_WIDTH)
    search = INPUTS_WITH_WIDTH.search.replace(decoder_rate=1e6)
    wider = INPUTS_WITH_WIDTH.replace(tolerances={"xi": 0.002, "nu_el": 0.005}, search=search)
    window.session.history.add("point", "Result", wider)
    assert cell(window, 0, INPUTS) == "± of ν_el 0.005 · Decoder throughput 1e6"
    assert not window.runs.buttons["compare"].isEnabled()
    window.runs.selectAll()
    window.runs.buttons["compare"].click()
    dialog = user.dialog(window, EntriesDialog)
    dialog.shown.pop("Date", None)
    assert list(dialog.shown.values()) == [["–", "0.005"], ["–", "1e6"]]
    dialog.show_all.click()
    assert ["25", "25"] in dialog.shown.values()


@pytest.mark.parametrize(
    "values",
    [{"xi": 0.0100000001}, {"decisions": "soft"}, {"calibration": "each-block"}, {"eta_d_pm": 0.1}],
)
def test_inputs_that_differ_never_read_the_same(values):
    runs = [run_of(INPUTS_WITH_WIDTH), run_of(INPUTS_WITH_WIDTH.with_values(values))]
    assert sum(first != second for first, second in side_by_side(runs).values()) == 1


def test_a_suggested_change_is_compared_in_one_row_however_it_was_worded():
    def ranking(label, beta):
        change = Change(label=label, values={"beta": beta}, code="higher-beta")
        return run_of(INPUTS_WITH_WIDTH).replace(rows=(RankedChange(change=change, rate=0),))

    table = side_by_side([ranking("Then", 0.97), ranking("Now", 0.97), ranking("Other", 0.98)])
    computed = [[text != NOT_SET for text in texts] for texts in table.values() if NOT_SET in texts]
    assert computed == [[True, True, False], [False, False, True]]


def test_a_page_prints_no_width_that_its_figures_leave_out():
    central = lab_page_text(Entry(run_of(INPUTS_WITH_WIDTH)), None)
    assert (CENTRAL in central, "± 0.002" in central) == (True, False)
    worst = lab_page_text(Entry(run_of(INPUTS_WITH_WIDTH, "optimise")), None)
    assert (WORST in worst, "± 0.002" in worst) == (True, True)


def test_it_shows_six_rows_on_a_small_laptop(window, user):
    for _ in range(8):
        window.log("export", "An export.")
    for index in reversed(range(window.tabs.count())):
        window.tabs.setCurrentIndex(index)
    window.status.runs_button.click()
    table = window.runs
    user.until(lambda: table.isVisible() and table.viewport().height() >= 6 * table.rowHeight(0))
    assert window.height() == 700
