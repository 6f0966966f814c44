import threading

import pytest
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QGuiApplication

from engine.proofs.rate import key_rate
from qkdgui.dialogs.details import DetailsDialog
from qkdgui.state import live
from qkdgui.state.live import Status
from qkdgui.studies.events import rate_point
from qkdgui.words.messages import LABELS, sentence
from qkdgui.words.text import at_most, number, percent
from qkdgui.words.wording import NO_BOUND


def can_export(window):
    return window.inputs.buttons["export"].isEnabled()


def badge(window):
    return window.verdict.badge.text(), window.verdict.badge.property("role")


def test_an_edit_makes_the_result_stale_and_then_solves_by_itself(window, user):
    assert can_export(window)
    assert "collective attacks" in window.verdict.claim.text()
    assert {"trusted", "cutoff"} < set(window.verdict.conditions.text().split())
    user.enter(window.form, length_km="40")
    assert "Out of date" in window.verdict.badge.text()
    assert not window.verdict.rate.isEnabled()
    assert not can_export(window)
    user.wait(window)
    expected = key_rate(window.scenario)
    assert window.verdict.rate.text() == f"{at_most(expected.lower_bound)} bit/symbol"
    assert badge(window) == ("Infinite blocks only", "badge-info")
    assert can_export(window)


def test_a_bad_value_blocks_optimise_and_export(window, user):
    user.enter(window.form, eta_d="x")
    (note,) = user.notes(window)
    assert (note.code, note.role) == (live.INVALID_INPUT, "error")
    assert LABELS["eta_d"] in note.text
    assert not can_export(window)
    assert not window.inputs.buttons["optimise"].isEnabled()
    assert window.tabs.run_study("sweep") is None


@pytest.mark.slow
def test_200_rapid_edits_end_on_the_right_result(qtbot, window, user):
    live, shown = window.session.live, []
    live.changed.connect(lambda: live.current and shown.append((live.current, window.scenario)))
    for count in range(200):
        user.enter(window.form, length_km=f"{5 + count / 4}")
        qtbot.wait(80 if count % 20 == 0 else 0)
    user.wait(window)
    assert window.scenario.length_km == 54.75
    assert all(result.scenario == scenario for result, scenario in shown)
    assert live.current.lower_bound == pytest.approx(
        key_rate(window.scenario).lower_bound, abs=1e-9
    )


def test_a_late_result_never_replaces_a_newer_one(window, user, monkeypatch):
    started, release = threading.Event(), threading.Event()

    def slow_at_1_km(scenario, path, is_drag, report):
        result = key_rate(scenario)
        if scenario.length_km == 1:
            started.set()
            release.wait(60)
        return result, path

    monkeypatch.setattr(live, "_solve", slow_at_1_km)
    user.enter(window.form, length_km="1")
    user.until(started.is_set)
    user.enter(window.form, length_km="60")
    user.until(lambda: window.session.live.current)
    release.set()
    user.wait(window)
    assert window.session.exportable.scenario.length_km == 60


def test_published_is_never_called_secure_or_exported(window, user):
    user.choose(window.form.fields["accounting"].choice, "published")
    user.wait(window)
    assert window.session.live.current.lower_bound > 0
    assert badge(window) == ("⚠ No security bound", "badge-warning")
    assert user.notes(window, "no-security-bound")[0].notice.field == "accounting"
    assert not window.verdict.claim.text()
    assert not can_export(window)


def test_a_fixed_cutoff_that_has_not_settled_is_no_security_bound(window, user):
    link = {"length_km": 5, "xi": 0.1114, "eta_d": 1, "nu_el": 0}
    window.apply_inputs({**link, "delta_r": 1.1, "cutoff": 8}, {})
    user.until(lambda: window.session.live.current)
    assert badge(window) == ("⚠ No security bound", "badge-warning")
    assert not can_export(window)
    assert rate_point("sweep", "Rate", 0, window.session.live.current).role == "unproved"
    assert user.notes(window, "no-security-bound")[0].notice.field == "cutoff"
    assert NO_BOUND in window.session.keep_result().run.summary
    window.hardware.copy()
    assert NO_BOUND in QGuiApplication.clipboard().text()


def test_a_refused_scenario_shows_its_reason_and_no_rate(window, user):
    user.enter(window.form, alpha="2.5", length_km="1", cutoff="3")
    user.wait(window)
    assert window.session.live.status == Status.FAILED
    (note,) = user.notes(window)
    assert (note.code, note.notice.field, note.role) == ("cutoff-too-low", "cutoff", "error")
    assert window.verdict.throughput.text() == "–"
    assert not can_export(window)


def test_no_key_says_what_would_give_some(window, user):
    user.enter(window.form, xi="0.06")
    user.wait(window)
    assert window.verdict.throughput.text() == "No key"
    assert badge(window) == ("✕ No key", "badge-error")
    assert not can_export(window)
    advised = next(r for r in window.session.live.review.advice.remedies if r.field == "xi")
    assert key_rate(window.scenario.replace(xi=advised.value)).has_secure_key
    assert not key_rate(window.scenario.replace(xi=1.1 * advised.value)).has_secure_key
    (note,) = (note for note in user.notes(window) if note.notice == advised.notice)
    user.follow(window, note)
    assert (window.scenario.xi, window.focusWidget()) == (0.06, window.form.fields["xi"].edit)


def test_cutoff_free_shows_the_weight_the_correction_and_the_cost(window, user):
    certified = window.session.live.current
    assert not window.form.fields["fourth_moment"].edit.isEnabled()
    user.choose(window.form.fields["accounting"].choice, "cutoff-free")
    user.enter(window.form, cutoff="12")
    user.until(lambda: user.notes(window, "optimistic-default"))
    user.enter(window.form, fourth_moment="2,0001")
    user.wait(window)
    result, remarks = window.session.live.current, user.notes(window, "cutoff-free-cost")[0].text
    assert result.scenario.fourth_moment == 2.0001
    window.verdict.details_button.click()
    details = user.dialog(window, DetailsDialog).browser.toPlainText()
    assumed = (" no photon cutoff", *result.assumptions)
    assert all(words[1:].rstrip(".") in details for words in assumed)
    with_cutoff = window.session.live.review.advice.with_cutoff
    assert with_cutoff.key_rate == pytest.approx(certified.key_rate, rel=1e-3)
    assert f"W = {number(result.weight, 3)}" in remarks
    assert number(result.correction, 3) in remarks
    assert percent(1 - result.key_rate / with_cutoff.key_rate) in remarks
    assert not user.notes(window, "optimistic-default")


def test_the_costs_of_the_tolerances_add_up_to_the_worst_case(window, user):
    window.apply_inputs({"frame_error_rate": 0.02}, {"xi": 0.004, "beta": 0.005})
    user.wait(window)
    live = window.session.live
    costs = live.review.advice.costs
    assert user.notes(window, costs.code)[0].text == sentence(costs)
    assert [cost.field for cost in costs.values["shares"]] == ["xi_pm", "beta_pm"]
    lost = sum(cost.values["share"] for cost in costs.values["shares"])
    assert lost == pytest.approx(1 - live.current.key_rate / live.central.key_rate, abs=0.006)
    assert "FER 2 %" in " ".join(window.verdict.conditions.text().split())


def test_inputs_from_a_dialog_are_one_undo_step_and_bring_their_worst_case(window, user):
    before = window.session.document.inputs
    window.apply_inputs({"xi": 0.012, "nu_el": 0.05}, {"xi": 0.002})
    assert window.form.fields["xi"].spread.text() == "0.002"
    user.wait(window)
    worst = key_rate(window.scenario.replace(xi=0.014))
    assert window.verdict.rate.text() == f"{at_most(worst.lower_bound)} bit/symbol"
    assert badge(window)[0] == "Infinite blocks only, worst case"
    central = at_most(key_rate(window.scenario).lower_bound)
    assert window.verdict.compared.text() == f"central values {central}"
    assert window.session.exportable.scenario == window.scenario
    window.menus.actions["undo"].trigger()
    assert window.session.document.inputs == before


@pytest.mark.parametrize(
    ("name", "target", "value"),
    [
        ("delta_r", (0.707, 0), 0.707),
        ("delta_a", (0.354, 1.768), 0.197),
        ("delta_c", (-1.414, -0.283), 0.283),
    ],
)
def test_dragging_a_handle_sets_its_threshold(qtbot, window, user, name, target, value):
    plot = window.overview.phase_space
    user.until(lambda: plot.series)
    qtbot.wait(50)
    start, end = (
        plot.view.mapFromScene(plot.box.mapViewToScene(point))
        for point in (plot.handles[name].pos(), QPointF(*target))
    )
    viewport = plot.view.viewport()
    plot.pacer.findChild(QTimer).setInterval(10**6)  # So only a rate lets the next move through.
    qtbot.mouseMove(viewport, start)
    qtbot.mousePress(viewport, Qt.MouseButton.LeftButton, pos=start)
    for point in ((start + end) / 2, end):
        qtbot.wait(30)
        qtbot.mouseMove(viewport, point)
    user.until(lambda: getattr(window.scenario, name) == pytest.approx(value, abs=0.03))
    assert plot.readout.isHidden()
    qtbot.mouseRelease(viewport, Qt.MouseButton.LeftButton, pos=end)
    items = [item for each in window.overview.plots for item in each.view.scene().items()]
    assert all(item.cacheMode() == item.CacheMode.NoCache for item in items)
    user.wait(window)
    assert getattr(window.session.live.current.scenario, name) == pytest.approx(value, abs=0.03)
    window.session.document.undo()
    assert window.scenario.strategy == "none"


def test_a_worst_case_without_key_is_no_key(window, user):
    user.enter(window.form, xi="0.015 +- 0.05")
    user.until(lambda: window.session.live.current)
    assert window.verdict.throughput.text() == "No key"
    assert badge(window) == ("✕ No key in the worst case", "badge-error")
    assert window.session.live.central.has_secure_key
    assert not can_export(window)
    window.menus.actions["export"].trigger()
    assert window.status.notice.full_text.startswith("Nothing to export")


def test_a_drag_lets_each_solve_finish_and_then_takes_the_newest_position(
    window, user, monkeypatch
):
    window.apply_inputs({}, {"xi": 0.002})
    user.wait(window)
    asked, gate, solve = [], threading.Semaphore(0), live._solve

    def gated(scenario, path, is_drag, report):
        asked.append((scenario.delta_r, scenario.xi, is_drag))
        assert gate.acquire(timeout=60)
        return solve(scenario, path, is_drag, report)

    monkeypatch.setattr(live, "_solve", gated)
    plot, state = window.overview.phase_space, window.session.live
    titles, submit = [], window.jobs.submit
    monkeypatch.setattr(
        window.jobs, "submit", lambda title, *a, **k: titles.append(title) or submit(title, *a, **k)
    )
    for delta_r in (0.1, 0.2, 0.3):
        plot.dragged.emit(window.scenario.replace(delta_r=delta_r))
    gate.release()
    user.until(lambda: len(asked) == 2 and state.status == Status.FOLLOWING)
    assert asked == [(0.1, 0.012, True), (0.3, 0.012, True)]
    assert titles == ["Solve", "Solve"], "no advice, grid check or picture until it rests"
    assert window.verdict.rate.text().startswith(at_most(state.result.lower_bound))
    assert badge(window)[0] == "Dragging: infinite blocks, last worst case"
    assert not can_export(window)
    gate.release(5)
    plot.released.emit()
    user.wait(window)
    assert asked[2:] == [(0.3, 0.01, False)]
    assert state.current.scenario == window.scenario.replace(xi=0.012)
    assert can_export(window)


def test_stop_leaves_the_result_stale_until_it_is_solved_again(window, user):
    user.enter(window.form, length_km="30")
    window.inputs.buttons["stop"].click()
    assert "F5" in window.verdict.badge.text()
    assert not can_export(window)
    window.menus.actions["solve"].trigger()
    user.wait(window)
    assert can_export(window)
