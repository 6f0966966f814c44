import itertools
import time

import pytest

from engine.lab.export import read_scenario
from engine.model.errors import SolverError
from engine.model.progress import Step
from engine.planning.optimizer import optimize
from engine.proofs import rate
from qkdgui.dialogs.export.export_dialog import ExportDialog
from qkdgui.panels.shown import OTHER_INPUTS
from qkdgui.plots.convergence import WATCH
from qkdgui.state.live import Status
from qkdgui.state.memory import Preferences
from qkdgui.state.notes import OPTIMISE
from qkdgui.words.text import percent


@pytest.fixture
def quick(window, user, monkeypatch):
    """A window whose search has little to do, and gets no second opinion."""
    monkeypatch.setattr(rate, "second_opinion", lambda result, progress: result)
    monkeypatch.setattr(Preferences, "workers", 0)
    user.choose(window.form.search.strategy, "radial")
    window.form.search.held["alpha"].click()
    return window


def test_four_values_in_and_hardware_settings_out(window, user, tmp_path):
    user.enter(window.form, eta_d="1", nu_el="0", xi="0,01", length_km="50")
    convergence, rates, sizes = window.overview.convergence, window.overview.rates, set()

    def note_convergence():
        sizes.update([len(convergence.gap.x)] * bool(convergence.gap.x))
        return not window.session.is_busy

    window.inputs.buttons["optimise"].click()
    assert not window.inputs.buttons["export"].isEnabled()
    user.until(note_convergence)
    user.until(lambda: any(series.name == "Cross Δc" for series in rates.series))
    assert len(sizes) >= 2, "the points must arrive while Frank-Wolfe runs"
    assert max(sizes) >= 5
    result = window.session.exportable
    assert result.key_rate == pytest.approx(1.097397e-2, rel=5e-4)
    assert (window.scenario.alpha, window.scenario.delta_r) == pytest.approx(
        (0.681, 0.532), abs=0.02
    )
    bounds = {series.name: series.y[-1] for series in convergence.series}
    assert bounds["Lower bound"] <= result.lower_bound <= bounds["Upper bound"]
    marks = [(each.x, each.y) for each in rates.series if each.name in ("Best", "Current")]
    assert marks == [([window.scenario.delta_r], [result.lower_bound])] * 2
    assert window.verdict.throughput.text() == "1.097 Mbit/s"
    gain = window.session.live.optimum.gain
    assert gain > 0
    assert all(
        percent(share) in user.notes(window, "yield")[0].text for share in (result.p_pass, gain)
    )
    rates.switch.click()
    assert [each.x for each in rates.series if each.name == "Current"] == [[window.scenario.alpha]]

    window.inputs.buttons["export"].click()
    path = tmp_path / "settings.json"
    user.dialog(window, ExportDialog).save_to(path)
    user.until(path.exists)
    exported = read_scenario(path)
    assert (exported.length_km, exported.xi, exported.eta_d, exported.nu_el) == (50, 0.01, 1, 0)
    assert exported.delta_r == pytest.approx(window.scenario.delta_r, abs=1e-3)


def test_an_edit_during_the_search_is_not_overwritten(quick, user):
    quick.tabs.optimise()
    user.enter(quick.form, length_km="70")
    entry = quick.session.history.entries[0]
    user.until(lambda: entry.run.result)
    quick.session.stop()
    assert (quick.scenario.length_km, quick.scenario.delta_r) == (70, 0)
    user.type(quick.form.receiver.shot_sigma, "400")
    quick.runs.buttons["use"].click()
    assert quick.scenario == entry.run.result.scenario
    assert quick.calibration.shot_sigma == 400


def test_settings_and_plots_of_another_link_are_marked_at_once(quick, user, monkeypatch):
    def one_step(result, progress):
        progress(Step("frank-wolfe", result.cutoff, 1, 0.01, 0.04))
        return result

    monkeypatch.setattr(rate, "second_opinion", one_step)
    overview, document = quick.overview, quick.session.document

    def marks():
        notes = (overview.convergence.note, overview.rates.note, quick.hardware.state)
        return [note.full_text for note in notes]

    quick.tabs.optimise()
    user.wait(quick)
    user.until(lambda: overview.convergence.series and overview.rates.series)
    assert marks() == ["", "", "best for this link"]
    assert overview.convergence.box.viewRange()[0] == pytest.approx([0, 5], abs=0.2)
    user.enter(quick.form, length_km="60")
    assert marks() == [OTHER_INPUTS, OTHER_INPUTS, "⚠ for another link"]
    assert user.notes(quick, "settings-for-other-inputs")
    document.undo()
    user.until(lambda: quick.session.live.current)
    assert marks() == ["", "", "best for this link"]
    for values, state in (({}, "not optimised"), ({"xi": 0.02}, "⚠ for another link")):
        quick.apply_inputs({"alpha": 0.6, **values}, {})
        assert marks()[2] == state
        document.undo()
    document.undo()  # Back to no threshold, which is a point of the same curve.
    assert marks() == [OTHER_INPUTS, "", "not optimised"]
    quick.apply_inputs({}, {"xi": 0.001})
    assert marks()[1] == OTHER_INPUTS


def test_with_a_tolerance_the_worst_case_is_optimised(quick, user):
    quick.apply_inputs({}, {"xi": 0.025})
    quick.tabs.optimise()
    user.until(lambda: quick.session.exportable)
    best = optimize(quick.scenario.replace(xi=0.035), quick.search).result
    assert quick.scenario.xi == quick.session.exportable.scenario.xi == 0.01
    assert quick.session.live.current.lower_bound == pytest.approx(best.lower_bound, rel=1e-3)
    assert "in the worst case" in quick.session.history.entries[0].run.summary


def test_no_key_says_when_optimise_would_find_some(quick, user):
    user.enter(quick.form, xi="0.06")
    user.wait(quick)
    assert quick.verdict.throughput.text() == "No key"
    user.follow(quick, next(note for note in user.notes(quick) if note.action == OPTIMISE))
    assert not quick.session.live.review.advice.remedies, "advice waits for the search"
    user.until(lambda: quick.session.exportable)
    assert quick.scenario.delta_r > 0


def test_export_does_not_wait_for_frank_wolfe(quick, user, monkeypatch):
    def never_ending(result, progress):
        for iteration in itertools.count(1):
            progress(Step("frank-wolfe", result.cutoff, iteration, 0.01, 0.04))
            time.sleep(0.02)

    monkeypatch.setattr(rate, "second_opinion", never_ending)
    quick.tabs.optimise()
    quick.menus.actions["export"].trigger()
    user.dialog(quick, ExportDialog).reject()
    assert quick.inputs.buttons["export"].isEnabled()
    drawn = len(quick.overview.convergence.gap.x)
    user.until(lambda: len(quick.overview.convergence.gap.x) > drawn)
    quick.session.stop()
    assert quick.session.exportable.scenario.delta_r > 0


def test_optimise_picks_one_of_the_users_codes(quick, user):
    quick.form.search.held["alpha"].click()
    user.enter(quick.form, code_rate="0.01 0.1")
    quick.tabs.optimise()
    user.until(lambda: quick.session.exportable)
    assert quick.scenario.code_rate == quick.form.codes.in_use.value == 0.1
    assert quick.session.exportable.key_rate == pytest.approx(0.03055, rel=2e-3)
    assert quick.hardware.state.full_text == "best for this link"
    user.until(lambda: quick.hardware.state.property("role") == "good")
    user.type(quick.form.receiver.shot_sigma, "3")
    user.until(lambda: quick.session.live.review.obstacle)
    assert quick.hardware.state.property("role") == "muted"
    quick.session.document.undo()
    quick.session.document.undo()
    assert (quick.scenario.code_rate, quick.scenario.delta_r) == (0.01, 0)


def test_a_failed_second_opinion_withdraws_the_result(quick, user, monkeypatch):
    def disagree(result, progress):
        raise SolverError.of("methods-disagree", "the brackets do not overlap")

    monkeypatch.setattr(rate, "second_opinion", disagree)
    quick.tabs.optimise()
    user.wait(quick)
    assert (quick.session.live.status, quick.session.exportable) == (Status.FAILED, None)
    assert [(note.code, note.role) for note in user.notes(quick)] == [("methods-disagree", "error")]
    assert quick.session.history.entries[0].run.result is None


def test_frank_wolfe_draws_its_bounds_for_soft_decisions(window, user):
    soft = {"decisions": "soft", "rings": 2, "slices": 2, "delta_r": 0.4, "cutoff": 6}
    window.apply_inputs(soft | {"method": "frank-wolfe"}, {})
    plot = window.overview.convergence
    user.until(lambda: len(plot.gap.x) >= 3)
    window.session.stop()
    lower, upper = (
        next(each.y for each in plot.series if each.name == f"{side} bound")
        for side in ("Lower", "Upper")
    )
    newton = rate.key_rate(window.scenario.replace(method="newton"))
    assert max(lower) <= newton.lower_bound <= min(upper)


def test_no_key_is_not_said_of_other_inputs(quick, user):
    user.enter(quick.form, xi="0", beta="0.5", frame_error_rate="0.9")
    quick.tabs.optimise()
    empty = quick.overview.convergence.empty
    user.wait(quick)
    user.until(lambda: quick.verdict.throughput.text() == "No key" and empty.text() != WATCH)
    user.enter(quick.form, beta="0.95", frame_error_rate="0")
    user.until(lambda: empty.text() == WATCH)
