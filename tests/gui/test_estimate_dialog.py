import numpy as np
import pytest

from engine.lab.recordings.simulation import EXAMPLE, simulate_recording
from qkdgui.dialogs.recordings.estimate_dialog import EstimateDialog
from qkdgui.widgets import prompts
from qkdgui.words.messages import sentence


@pytest.fixture
def dialog(qtbot, host):
    opened = EstimateDialog(host)
    qtbot.addWidget(opened)
    opened.open()
    return opened


@pytest.fixture
def recording():
    return simulate_recording(EXAMPLE.replace(xi=0), 20_000, seed=5)


@pytest.fixture
def estimate(dialog, user, tmp_path):
    def run(traces):
        np.savez(tmp_path / "run.npz", **traces)
        dialog.take_file(tmp_path / "run.npz")
        dialog.estimate_button.click()
        user.until(lambda: not dialog.is_busy)

    return run


def test_one_click_carries_the_example_into_the_form(dialog, user, host):
    dialog.fields.example_button.click()
    user.until(dialog.use_button.isEnabled)
    assert dialog.remarks.toPlainText().startswith("Simulated data")
    assert dialog.view.table.figures["xi"][0].text() == "0.035 ± 0.028"
    dialog.use_button.click()
    assert not dialog.isVisible()
    for name in ("length_km", "xi", "nu_el"):
        assert abs(getattr(host.scenario, name) - getattr(EXAMPLE, name)) < host.tolerances[name]
    assert len(host.samples) > 1000
    assert host.scenario.fourth_moment == dialog.estimate.fourth_moment.high > 2
    calibration = host.calibration
    assert calibration.shot_sigma == pytest.approx(16, rel=0.01)
    assert calibration.phase_offset == pytest.approx(0.3, abs=0.01)
    assert calibration.origin == "the simulated recording simulated-recording.npz"
    assert calibration.simulated and "xi" in host.simulated


def test_a_recording_shows_its_columns_and_becomes_the_calibration(
    dialog, estimate, recording, host
):
    host.scenario = host.scenario.replace(block_length=1e9)
    estimate({name: trace * (1 if name == "alice" else 300) for name, trace in recording.items()})
    bob = dialog.view.columns.toPlainText().splitlines()[1]
    assert bob == f"{dialog.labels['bob']} from {dialog.estimate.read['bob']}"
    assert "run.npz" in bob and "“bob”" in bob
    dialog.use_button.click()
    assert (host.calibration.origin, host.calibration.simulated) == ("the recording run.npz", False)
    assert (host.simulated, host.scenario.vacuum_samples) == ((), 40_000)


def test_millivolts_are_not_handed_on_as_counts(dialog, estimate, recording, host):
    scaled = {name: trace * (1 if name == "alice" else 300) for name, trace in recording.items()}
    estimate(scaled | {"unit": "mV"})
    dialog.use_button.click()
    assert host.calibration.shot_sigma is None
    assert host.calibration.phase_offset == pytest.approx(0, abs=0.03)


def test_an_edit_withdraws_the_estimate(dialog, user):
    dialog.fields.example_button.click()
    user.until(dialog.use_button.isEnabled)
    user.type(dialog.fields.values["alpha"], "0,8")
    assert not dialog.use_button.isEnabled()
    assert (dialog.view.table.figures["xi"][0].text(), dialog.remarks.toPlainText()) == ("–", "")


def test_a_negative_estimate_enters_as_an_upper_limit(dialog, estimate, recording, host):
    estimate(recording | {"vacuum": 1.006 * recording["vacuum"]})
    assert dialog.estimate.xi.value < 0
    assert "(an upper limit)" in dialog.remarks.toPlainText()
    dialog.use_button.click()
    assert host.scenario.xi > dialog.estimate.xi.high > 0
    assert host.calibration.shot_sigma is None  # A σ of 1 is not in counts.


def test_a_clipped_recording_cannot_be_used(dialog, estimate, recording):
    estimate(recording | {"bob": np.clip(recording["bob"].view(float), -2, 2).view(complex)})
    assert dialog.estimate.objection.code == "clipping"
    assert sentence(dialog.estimate.objection, dialog.labels) in dialog.remarks.toPlainText()
    assert not dialog.use_button.isEnabled()


def test_a_bad_trace_is_marked_and_explained(dialog, estimate, recording, user):
    estimate(recording | {"bob": recording["bob"][:-9]})
    assert dialog.fields.files["bob"].property("role") == "error"
    assert dialog.error.notice.code == "lengths-differ"
    assert dialog.remarks.toPlainText() == sentence(dialog.error, dialog.labels)
    assert dialog.fields.trim.text() in dialog.remarks.toPlainText()
    dialog.fields.trim.setChecked(True)
    dialog.estimate_button.click()
    user.until(dialog.use_button.isEnabled)
    assert dialog.estimate.symbols == 19_991


def test_missing_and_bad_fields_are_named(dialog, user, tmp_path):
    dialog.estimate_button.click()
    assert (dialog.error.notice.code, dialog.error.field) == ("missing-value", "alice")
    assert dialog.status.text().startswith(dialog.labels["alice"])
    assert dialog.fields.files["alice"].property("role") == "error"
    dialog.take_file(tmp_path / "run.npz")
    user.type(dialog.fields.values["eta_d"], "72")
    dialog.estimate_button.click()
    error = dialog.error.notice
    assert (error.code, error.field) == ("out-of-range", "eta_d")
    assert [error.values[name] for name in ("low", "high", "got")] == [0.01, 1, 72]
    assert dialog.status.text() == sentence(dialog.error)
    assert dialog.fields.values["eta_d"].property("role") == "error"


def test_one_file_can_be_chosen_for_all_four(dialog, user, tmp_path, monkeypatch):
    async def choose(parent, title, filters):
        return tmp_path / "run.h5"

    monkeypatch.setattr(prompts, "choose_file", choose)
    dialog.fields.together_button.click()
    user.until(dialog.fields.files["dark"].text)
    assert {edit.text() for edit in dialog.fields.files.values()} == {str(tmp_path / "run.h5")}


def test_ripple_is_drawn_and_reaches_the_form_with_its_warning(dialog, estimate, recording, host):
    host.scenario = host.scenario.replace(block_length=1e9)
    vacuum = recording["vacuum"]
    estimate(recording | {"vacuum": (vacuum + 0.08 * np.roll(vacuum, 1)) / np.hypot(1, 0.08)})
    mean, _, margin = dialog.view.spectrum.series
    assert np.mean(mean.y[:4]) > 8 and margin.y[0] < np.mean(mean.y[-4:]) < -8
    assert len(dialog.view.drift.series) == 1
    dialog.use_button.click()
    assert host.scenario.vacuum_margin == dialog.estimate.vacuum_margin > 0.159
    assert "vacuum-ripple" in [notice.code for notice in host.estimate_notices]
    ((kind, _, entry),) = host.logged
    assert (kind, entry["notices"]) == ("estimate", host.estimate_notices)


@pytest.mark.parametrize("asked", [False, True])
def test_a_larger_uncertainty_is_replaced_only_on_request(dialog, estimate, recording, host, asked):
    host.tolerances["nu_el"] = 0.005
    estimate(recording)
    assert dialog.replace_larger.isVisible() and not dialog.decides_on_codes.isVisible()
    dialog.replace_larger.setChecked(asked)
    dialog.use_button.click()
    assert host.tolerances["nu_el"] == (dialog.estimate.inputs()[1]["nu_el"] if asked else 0.005)


def test_codes_in_wider_words_are_offered_as_a_converters(dialog, estimate, recording, host):
    estimate(recording | {r: 16 * np.round(150 * recording[r]) for r in ("bob", "vacuum", "dark")})
    assert dialog.decides_on_codes.isVisible()
    dialog.decides_on_codes.click()
    dialog.use_button.click()
    assert host.scenario.adc_sigma == pytest.approx(150, rel=0.02)
    assert host.calibration.shot_sigma is None


def test_a_differing_gain_stops_until_its_factor_is_given(dialog, estimate, recording, user):
    estimate(recording | {"dark": 2 * recording["dark"], "gain": 1, "dark_gain": 2})
    assert (
        dialog.fields.scales["dark_scale"].property("role") == "error" and dialog.estimate is None
    )
    user.type(dialog.fields.scales["dark_scale"], "0,5")
    dialog.estimate_button.click()
    user.until(dialog.use_button.isEnabled)
    assert dialog.estimate.nu_el.value == pytest.approx(0.04, rel=0.05)
    dialog.fields.files["dark"].setText("other.npz")
    assert dialog.fields.scales["dark_scale"].is_blank


def test_the_project_keeps_the_margin_for_a_later_block_length(
    window, qtbot, user, recording, tmp_path
):
    falling = recording["vacuum"] * np.linspace(1.08, 0.92, len(recording["vacuum"]))
    np.savez(tmp_path / "run.npz", **recording | {"vacuum": falling})
    dialog = EstimateDialog(window)
    qtbot.addWidget(dialog)
    dialog.take_file(tmp_path / "run.npz")
    dialog.run()
    user.until(dialog.use_button.isEnabled)
    dialog.use_button.click()
    inputs = window.session.document.inputs
    assert "vacuum-drift" in [notice.code for notice in inputs.estimate_notices]
    block = inputs.with_values({"block_length": 1e9}).scenario
    assert block.vacuum_margin == dialog.estimate.vacuum_margin > 0
