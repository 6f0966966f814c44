"""Each study, from its tab to its plot, against single solves of the engine."""

import multiprocessing

import pytest

from engine.model.errors import InputError
from engine.proofs.rate import key_rate
from qkdgui.jobs import State
from qkdgui.panels.ranking import APPLY
from qkdgui.panels.shown import OTHER_INPUTS
from qkdgui.panels.study_controls import StudyControls
from qkdgui.panels.study_page import OTHER_OPTIONS
from qkdgui.state.memory import Preferences
from qkdgui.words.messages import sentence

#: The best settings for a block of 1e9 on the form's first link, and the reference rate there.
BLOCK = {"block_length": 10**9, "alpha": 0.733, "delta_r": 0.597}
BLOCK_RATE = pytest.approx(0.026238, rel=0.01)


@pytest.fixture
def in_thread(monkeypatch):
    """Spare the start of worker processes."""
    monkeypatch.setattr(Preferences, "workers", 0)


@pytest.fixture
def run(window, user, in_thread):
    """Run a study from its page, and return the plotted series by name."""

    def start(key, **controls):
        page = window.pages[key]
        for name, value in controls.items():
            control = page.controls[name]
            if isinstance(value, bool):
                control.setChecked(value)
            else:
                (user.choose if hasattr(control, "value") else user.type)(control, value)
        entry = window.tabs.run_study(key)
        user.wait(window)
        assert entry.state == "done", entry.run.summary
        user.until(lambda: page.findings.text() == entry.run.summary)
        return {series.name: series for series in page.plot.series}

    return start


def solved(window, **changes):
    return pytest.approx(key_rate(window.scenario.replace(**changes)).lower_bound, rel=2e-4)


def test_there_are_five_tabs(window):
    titles = [window.tabs.tabText(index) for index in range(window.tabs.count())]
    assert titles == ["Overview", "Improve", "Curves", "Decoder", "Monitor"]


def test_a_cheap_page_computes_by_itself_and_marks_what_is_out_of_date(window, user, in_thread):
    window.apply_inputs({"xi": 0}, {})
    history, page = window.session.history, window.pages["sweep"]
    user.choose(page.controls["parameter"], "eta_d")
    window.tabs.show_page("sweep")
    user.until(lambda: page.findings.text().startswith("From") and page.entry.state == "done")
    first = page.entry
    assert not history.entries

    user.enter(window.form, length_km="40")
    user.until(lambda: page.findings.text().startswith("Out of date"))
    assert "L 25 km" in page.plot.note.full_text
    user.until(
        lambda: page.entry is not first and not page.entry.job and not page.plot.note.full_text
    )
    user.until(lambda: page.findings.text() == page.entry.run.summary)
    assert page.plot.series[0].y[-1] == solved(window, eta_d=1)

    window.session.document.undo()
    user.until(lambda: page.entry is first)
    page.keep_button.click()
    assert [run.name for run in window.session.project.runs] == ["Sweep 1"]

    user.choose(page.controls["settings"], "optimise")
    user.type(page.controls["points"], "400")
    user.until(lambda: page.plot.note.full_text == OTHER_OPTIONS)
    user.qtbot.wait(800)
    assert page.entry is first, "a slow study waits for Run"


def test_distance_with_references_and_the_published_overlay(window, run):
    series = run("distance", to="40", points="3", strategies="held", published=True)
    held = series["Settings held"]
    assert (held.x, held.y[2], held.style) == ([0, 20, 40], solved(window, length_km=40), "line")
    assert series["Settings held, published: no security bound"].style == "dashed"
    assert series["Repeaterless bound"].y[-1] > series["4 states, loss only"].y[-1] > held.y[-1]
    assert window.pages["distance"].plot.log_y


def test_the_decoder_page_has_the_code_each_codes_key_and_the_load(window, run, user):
    document, page = window.session.document, window.pages["decoder"]
    search = window.search.replace(code_rates=(0.05, 0.1), decoder_rate=2e7, strategy="radial")
    inputs = document.inputs.with_values({"xi": 0, "pilot_fraction": 0.5, "code_rate": 0.5})
    document.edit(inputs.replace(search=search))
    series = run("decoder")
    assert page.facts["Code rate"].endswith("yours, 0.5, cannot decode")
    assert page.facts["Symbols kept"] == "100 %; your decoder takes 40 %, and cannot keep up"
    assert series["Chosen"].x == pytest.approx([40], rel=1e-4)
    assert series["Chosen"].extra["decoder load (MBd)"] == pytest.approx([20], rel=1e-4)
    assert page.plot.load_axis.range[1] == pytest.approx(page.plot.box.viewRange()[0][1] / 2)
    assert series["Break-even"].y[0] == pytest.approx(series["Radial"].y[-1], rel=0.01)
    assert series["Maximum"].y[0] >= max(series["Radial"].y) * (1 - 1e-4)
    low, high, _, any_rate = page.table.rows
    assert max(low.rate, high.rate) <= any_rate.rate
    page.table.cellWidget(1, APPLY).click()
    applied = key_rate(window.scenario)
    assert (window.scenario.code_rate, applied.lower_bound) == (0.1, pytest.approx(high.rate))
    assert 0 < applied.p_pass <= 0.4


def test_the_map_marks_its_best_cell(window, run):
    series = run("map", delta_r="1", delta_a="0.1", points="3")
    assert len(series["Rate"].x) == 9
    assert (series["Best cell"].x, series["Best cell"].y) == ([0.5], [0])
    assert series["Best cell"].extra["rate"][0] == solved(window, delta_r=0.5)


def test_a_failed_point_of_a_sweep_costs_no_other(window, run):
    series = run("sweep", parameter="eta_d", **{"from": "0.5", "to": "1.25", "points": "4"})
    assert series["Settings held"].x == [0.5, 0.75, 1]
    assert series["Settings held"].y[0] == solved(window, eta_d=0.5)
    with pytest.raises(InputError) as refused:
        window.scenario.replace(eta_d=1.25)
    findings = window.pages["sweep"].findings.text()
    assert "1 of 4" in findings
    assert findings.endswith(sentence(refused.value))
    assert "η_d" in window.pages["sweep"].plot.x_label


def test_limits_give_the_wanted_rate(window, run):
    series = run("limits", wanted="1000", points="0")
    for changes in ({"length_km": series["Longest"].x[0]}, {"xi": series["Highest ξ"].y[0]}):
        assert 1e6 <= key_rate(window.scenario.replace(**changes)).bits_per_second < 1.05e6


def test_tolerances_give_sensitivities_the_worst_case_and_robust_settings(window, run, user):
    user.choose(window.form.search.strategy, "none")
    window.apply_inputs({}, {"xi": 0.004, "alpha": 0.05})
    series = run("tolerances")
    raised = series["Value raised"]
    assert raised.extra["rate"][raised.labels.index("ξ ± 0.004 SNU")] == solved(window, xi=0.014)
    robust = window.session.history.entries[0].run.result.lower_bound
    window.runs.use()
    assert window.scenario.xi == 0.01
    corners = [
        window.scenario.replace(xi=0.014, alpha=window.scenario.alpha + d) for d in (-0.05, 0.05)
    ]
    assert min(key_rate(corner).lower_bound for corner in corners) == pytest.approx(
        robust, rel=2e-4
    )


def test_comparisons(window, run, user):
    user.choose(window.form.search.strategy, "none")
    window.form.search.held["alpha"].click()
    bars = run("compare", subject="detector")["Optimised"]
    assert list(bars.labels) == ["Trusted", "Untrusted"]
    assert list(bars.y) == [solved(window), solved(window, detector="untrusted")]


def test_a_blocks_rate_against_its_length_has_its_limit_and_the_shortest_block(window, run):
    window.apply_inputs(BLOCK, {})
    series = run("block", **{"from": "1e8", "to": "1e10", "points": "2"})
    held, limit, shortest = (
        series[n] for n in ("Settings held", "Infinite blocks", "Shortest block")
    )
    assert (held.x, series["Your block"].y) == ([1e8, 1e9, 1e10], [held.y[1]])
    assert 0 < shortest.y[0] < held.y[0] < held.y[1] < held.y[2] < limit.y[0] == limit.y[1]
    assert held.y[1] == BLOCK_RATE


@pytest.mark.slow
def test_other_studies_keep_the_block_length(window, run):
    window.apply_inputs(BLOCK, {})
    bars = run("compare", subject="accounting")
    assert (bars["Blocks of 1e9"].y, len(bars["Infinite blocks"].y)) == ([BLOCK_RATE], 3)
    series = run("sweep", parameter="frame_error_rate", points="2")
    assert series["Settings held"].y[0] == BLOCK_RATE
    assert (
        run("distance", to="25", points="2", strategies="held")["Settings held"].y[-1] == BLOCK_RATE
    )
    assert run("map", delta_r="0.597", points="2")["Best cell"].extra["rate"] == [BLOCK_RATE]


def test_tolerances_of_a_block_show_what_an_unknown_calibration_costs(window, run):
    window.apply_inputs(BLOCK, {"nu_el": 0.001})
    bars = run("tolerances", robust=False)
    assert bars["Unknown within the ±"].extra["rate"] == [solved(window, nu_el_pm=0.001)]


def test_soft_decisions_work_or_say_why_not(window, run):
    window.apply_inputs({"decisions": "soft", "xi": 0}, {})
    series = run("sweep", parameter="rings", points="3", published=True)
    assert list(series) == ["Settings held"]
    assert series["Settings held"].y == [solved(window, rings=rings) for rings in (1, 4, 8)]
    with pytest.raises(InputError) as refused:
        window.scenario.replace(accounting="published")
    assert window.pages["sweep"].findings.text().endswith(sentence(refused.value))
    hard, soft = run("compare", subject="decisions")["Optimised"].y
    assert 0 < hard < soft
    assert window.tabs.run_study("map") is None
    obstacle = window.pages["map"].study.obstacle(window.scenario)
    assert (obstacle.code, obstacle.field) == ("no-map-for-soft-decisions", "decisions")
    assert window.pages["map"].findings.text() == sentence(obstacle)


def test_a_bad_control_is_marked_and_starts_nothing(window, user):
    page = window.pages["sweep"]
    user.type(page.controls["points"], "2.5")
    assert window.tabs.run_study("sweep") is None
    with pytest.raises(InputError) as refused:
        page.findChild(StudyControls).read()
    notice = refused.value.notice
    assert (notice.code, notice.field, notice.values) == (
        "not-a-whole-number",
        "points",
        {"got": 2.5},
    )
    assert page.findings.text() == sentence(refused.value, {"points": "Points"})
    assert page.controls["points"].property("role") == "error"
    assert not window.session.history.entries


def test_a_failed_job_shows_its_reason_and_the_next_one_runs(window, user):
    window.apply_inputs({"states": 8}, {})
    user.choose(window.pages["decoder"].controls["strategy"], "cross")
    failing = window.tabs.run_study("decoder")
    window.session.document.undo()
    following = window.tabs.run_study("tolerances")
    user.wait(window)
    assert (failing.state, following.state) == ("failed", "done")
    (cause,) = failing.run.notices
    assert (cause.code, cause.field, cause.values["conflicts_with"]) == (
        "conflicting-inputs",
        "strategy",
        "states",
    )
    (row,) = window.queue.rows
    assert row.reason.text() == sentence(row.job.error) == cause.text
    row.button.click()
    assert not window.queue.rows


def long_sweep(window, user):
    user.type(window.pages["sweep"].controls["points"], "500")
    entry = window.tabs.run_study("sweep")
    user.until(lambda: entry.run.curves)
    assert multiprocessing.active_children()
    return entry


def test_a_quick_solve_passes_a_sweep_and_stop_keeps_the_points(window, user):
    entry = long_sweep(window, user)
    user.enter(window.form, length_km="33")
    user.until(lambda: window.session.exportable)
    assert entry.job.state == State.RUNNING
    window.queue.rows[0].button.click()
    user.wait(window)
    assert entry.state == "stopped"
    assert 0 < len(entry.run.curves[0].points) < 500
    assert not multiprocessing.active_children()
    user.until(lambda: OTHER_INPUTS in window.pages["sweep"].plot.note.full_text)


def test_escape_stops_only_the_job_of_the_present_tab(window, user):
    jobs = {}
    for key in ("limits", "decoder"):
        jobs[key] = window.tabs.run_study(key).job
    window.menus.actions["stop"].trigger()
    assert (jobs["limits"].is_active, jobs["decoder"].is_active) == (True, False)
    assert not window.menus.actions["stop"].isEnabled()
    assert window.status.job.text().startswith("Limits 1")
    window.menus.actions["stop_all"].trigger()
    assert not jobs["limits"].is_active


def test_closing_in_mid_sweep_leaves_no_process(window, user, state_folder):
    long_sweep(window, user)
    window.close()
    user.answer(window, "Discard")
    user.until(lambda: not window.isVisible())
    assert not multiprocessing.active_children()
    assert not list((state_folder / "autosave").iterdir())
