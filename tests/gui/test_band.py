"""The band for real blocks and real receivers."""

import cmath
import math
import re

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLabel

from engine.lab.export import read_document, verify
from engine.lab.project import Calibration
from engine.model.notices import Notice
from engine.model.requirements import claim_of, requirements_of
from engine.proofs import rate
from engine.proofs.rate import key_rate
from qkdgui.dialogs.checklist import ChecklistDialog
from qkdgui.dialogs.export.export_dialog import ExportDialog
from qkdgui.plots import regions
from qkdgui.state.document import DEFAULT_INPUTS
from qkdgui.studies import optimum
from qkdgui.words.text import at_most, percent

#: The best settings for a block of 1e9 on the form's first link, and the reference rate there.
BEST = {"block_length": 10**9, "alpha": 0.733, "delta_r": 0.597}
REFERENCE = 0.026238


def is_green(window):
    return window.verdict.badge.property("role") == "badge-good"


def test_a_blocks_rate_with_its_claim_its_code_and_its_optimistic_defaults(window, user):
    window.apply_inputs(BEST, {})
    user.wait(window)
    verdict, result = window.verdict, window.session.exportable
    assert result.key_rate == pytest.approx(REFERENCE, rel=0.01)
    assert verdict.rate.text() == f"{at_most(result.key_rate)} bit/symbol"
    assert (verdict.badge.text(), is_green(window)) == ("✓ Secure against general attacks", True)
    assert verdict.claim.text() == claim_of(window.scenario)
    infinite = key_rate(window.scenario.replace(block_length=None))
    assert verdict.compared.text() == f"infinite blocks {at_most(infinite.key_rate)}"
    assert "% tests" in window.hardware.cells[2][1].text()
    assert at_most(result.decoder.code_rate, 3) in user.notes(window, "code-needed")[0].text

    verdict.checklist_button.click()
    checklist = user.dialog(window, ChecklistDialog)
    checklist.copy_button.click()
    text, requirements = QGuiApplication.clipboard().text(), requirements_of(window.scenario)
    assert all(each.text in text and (each.checked or "") in text for each in requirements)
    assert text.count("cannot check this") == sum(not each.checked for each in requirements)
    checklist.reject()

    (margin,) = user.notes(window, "optimistic-default")
    guarded = key_rate(window.scenario.replace(vacuum_margin=1e-3))
    lost = percent(1 - guarded.key_rate / result.key_rate)
    assert (margin.notice.field, margin.notice.values["margin"]) == ("vacuum_margin", 1e-3)
    assert percent(margin.notice.values["lost_share"]) == lost
    assert lost in margin.text
    user.follow(window, margin)
    assert window.focusWidget() is window.form.fields["vacuum_margin"].edit
    user.follow(window, *user.notes(window, "assumed-exact"))
    assert window.focusWidget() is window.form.fields["eta_d"].spread

    window.hardware.copy()
    assert {"For the central values:", margin.text} < set(
        QGuiApplication.clipboard().text().split("\n")
    )


def test_calibration_errors_enter_the_proof_and_their_costs_add_up(window, user):
    window.apply_inputs({**BEST, "vacuum_samples": 10**10, "pilot_fraction": 0.1}, {"nu_el": 0.001})
    user.wait(window)
    live, proved = window.session.live, key_rate(window.scenario.replace(nu_el_pm=0.001))
    assert live.current.key_rate == pytest.approx(proved.key_rate, rel=1e-6)
    assert window.verdict.badge.text().endswith("worst case")
    assert user.notes(window, "assumed-exact")[0].notice.values["inputs"] == ["eta_d"]
    costs = live.review.advice.costs.values["shares"]
    assert [cost.field for cost in costs] == ["nu_el_pm", "vacuum_samples"]
    exact = key_rate(window.scenario.replace(vacuum_samples=None)).key_rate
    lost = sum(cost.values["share"] for cost in costs)
    assert lost == pytest.approx(1 - proved.key_rate / exact, abs=0.01)


def test_a_block_too_short_offers_one_that_would_do(window, user):
    window.apply_inputs({**BEST, "block_length": 10**6}, {})
    user.until(lambda: any(note.action and note.action.values for note in user.notes(window)))
    assert (window.verdict.throughput.text(), window.session.exportable) == ("No key", None)
    user.follow(window, next(n for n in user.notes(window) if n.action and n.action.values))
    user.until(lambda: window.session.exportable)
    shorter = window.scenario.replace(block_length=round(0.8 * window.scenario.block_length))
    assert not key_rate(shorter).has_secure_key


@pytest.mark.slow
def test_from_an_engineers_values_to_a_verified_header(window, user, tmp_path, monkeypatch):
    monkeypatch.setattr(rate, "second_opinion", lambda result, progress: result)
    monkeypatch.setattr(optimum, "_draw_curves", lambda *arguments: None)
    form, live, green_when = window.form, window.session.live, []
    window.session.activity.connect(lambda: is_green(window) and green_when.append(window.scenario))
    user.enter(form, length_km="20", eta_d="0.6 +- 0.02", nu_el="0.08 +- 0.005", xi="15 +- 5 mSNU")
    user.enter(form, beta="0.93", frame_error_rate="10 %", pilot_fraction="0.5", block_length="1e9")
    user.type(form.receiver.shot_sigma, "150")
    user.choose(form.search.strategy, "radial")
    window.inputs.buttons["optimise"].click()
    user.until(lambda: live.optimum and len(live.review.advice.remedies) >= 2)
    assert window.verdict.throughput.text() == "No key"
    assert window.hardware.state.property("role") != "good"
    assert [remedy.field for remedy in live.review.advice.remedies[:2]] == [
        "nu_el_pm",
        "calibration",
    ]

    cause, cure = user.notes(window, "way-to-key")[:2]
    assert not cause.action.values, "one click must not enter a ± that was not measured"
    user.follow(window, cure)
    user.until(lambda: live.review.obstacle)
    assert (window.scenario.calibration, live.current.has_secure_key) == ("each-block", True)

    user.follow(window, *user.notes(window, live.review.obstacle.code))
    assert (form.converter.question.isChecked(), window.scenario.adc_sigma) == (True, 150)
    user.until(lambda: is_green(window))
    assert {scenario.adc_sigma for scenario in green_when} == {150}
    headline = live.current.key_rate
    live.review.stop()

    window.inputs.buttons["export"].click()
    dialog, path = user.dialog(window, ExportDialog), tmp_path / "qkd_key_map.h"
    dialog.options.format.show_value("c")
    dialog.save_to(path)
    user.until(path.exists)
    verify(document := read_document(path))
    assert (document.receiver.shot_sigma, document.nominal.adc_sigma) == (256 * 150, 150)
    assert document.result.key_rate == pytest.approx(headline, rel=0.01)
    assert "QKD_DITHER_REQUIRED 1" in path.read_text(encoding="utf-8")


def test_a_coarser_sigma_takes_the_green_away_at_once(window, user):
    window.apply_inputs(BEST, {}, calibration=Calibration(shot_sigma=8192))
    user.until(lambda: is_green(window))
    result = window.session.live.current
    user.type(window.form.receiver.shot_sigma, "20")
    assert not is_green(window)
    user.until(lambda: window.session.live.review.obstacle)
    assert (is_green(window), window.verdict.claim.text()) == (False, "")
    assert window.session.live.current is result


def test_the_code_that_the_band_asks_for_decodes_within_every_uncertainty(window, user):
    window.apply_inputs(BEST, {"eta_d": 0.02})
    user.until(lambda: user.notes(window, "code-needed"))
    asked = float(re.search(r"0\.\d+", user.notes(window, "code-needed")[0].text)[0])
    covered = window.scenario.replace(eta_d_pm=0.02)
    assert key_rate(covered.replace(code_rate=asked)).has_secure_key
    assert not key_rate(covered.replace(code_rate=1.005 * asked)).has_secure_key


def test_a_code_that_cannot_decode_gives_no_key_and_both_numbers(window, user):
    needed = window.session.live.current.decoder.code_rate
    user.enter(window.form, code_rate="0.25")
    user.until(lambda: window.session.live.current)
    assert (window.verdict.throughput.text(), window.session.exportable) == ("No key", None)
    (note,) = user.notes(window, "code-cannot-decode")
    assert (note.notice.field, note.notice.values["code_rate"]) == ("code_rate", 0.25)
    assert note.notice.values["highest_code_rate"] == pytest.approx(needed)
    assert "0.25" in note.text
    assert at_most(needed, 3) in note.text


def test_no_text_of_the_band_is_cut_off(qtbot, window, user):
    values = {"frame_error_rate": 0.01, "pilot_fraction": 0.5, "calibration": "each-block", **BEST}
    notices = [Notice.plain("The vacuum drifts by 0.02 % over the recording. " * 3)]
    window.apply_inputs(values, {"xi": 0.001}, simulated=True, notices=notices)
    user.wait(window)
    for width in (1366, 1280):
        window.resize(width, 700)
        qtbot.wait(20)
        assert window.width() == width
        assert window.band.notes.verticalScrollBar().maximum() == 0
        for label in filter(QLabel.isVisible, window.band.findChildren(QLabel)):
            assert label.text() == getattr(label, "full_text", label.text())
            if label.wordWrap():
                assert label.heightForWidth(label.width()) <= label.height(), label.text()
            else:
                assert label.sizeHint().width() <= label.width(), label.text()


def test_phase_space_draws_the_grades_and_only_the_radial_handle(window, user):
    plot = window.overview.phase_space
    assert plot.grades.path().isEmpty()
    window.apply_inputs({"decisions": "soft", "delta_r": 0.6}, {"xi": 0.001})
    borders = regions.grade_borders(window.scenario)
    assert [abs(line[0]) for line in borders] == pytest.approx([1, 1.5] + [0.6] * 12)
    assert len(plot.grades.path().toSubpathPolygons()) == len(borders)
    assert [name for name, handle in plot.handles.items() if handle.isVisible()] == ["delta_r"]
    user.until(lambda: plot.series)
    assert not plot.series[0].inputs.tolerances, "a saved picture is of the central values"


def test_a_qpsk_grade_is_a_polar_cell_of_the_quadratures_sizes():
    soft = DEFAULT_INPUTS.scenario.replace(decisions="soft")
    for i, q in np.random.default_rng(1).normal(size=(200, 2)):
        ring = min(int(math.hypot(i, q) / 0.5), 3)
        piece = int(math.atan2(abs(q), abs(i)) / (math.pi / 8))
        assert (
            regions.grade_at(soft, complex(i, q) * cmath.rect(1, -math.pi / 4)) == 4 * ring + piece
        )


def test_the_band_follows_a_sigma_that_the_export_dialog_refused(window, user):
    window.apply_inputs({"xi": 0, "delta_r": 0.55}, {})
    user.wait(window)
    window.commands.export()
    dialog = user.dialog(window, ExportDialog)
    dialog.options.shot_sigma.setText("4")
    user.until(dialog.dither_button.isVisible)
    assert window.calibration.shot_sigma is None
    dialog.reject()
    user.until(lambda: user.notes(window, "grid-too-coarse"))
    assert window.calibration.shot_sigma == 4
    assert window.verdict.badge.property("role") == "badge-warning"
