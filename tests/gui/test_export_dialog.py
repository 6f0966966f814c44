import json
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from engine.lab.export import NotVerifiedError, read_document, read_scenario
from engine.lab.project import Calibration
from engine.model.notices import Notice, option_name
from engine.proofs.rate import key_rate
from engine.verify.grid import TOO_COARSE
from qkdgui.dialogs.export.export_dialog import ExportDialog
from qkdgui.dialogs.export.verify_dialog import VerifyDialog
from qkdgui.widgets import prompts
from qkdgui.words.messages import sentence

DATA = Path(__file__).parents[1] / "data"
WAIT = 30_000


@pytest.fixture
def open_export(qtbot, host):
    def open_dialog(**changes):
        dialog = ExportDialog(host, key_rate(host.scenario.replace(delta_r=0.55, **changes)), None)
        qtbot.addWidget(dialog)
        dialog.open()
        return dialog

    return open_dialog


def settle(qtbot, dialog):
    qtbot.waitUntil(lambda: dialog.status.property("role") != "muted", timeout=WAIT)


def test_saving_at_once_waits_for_the_certificate(qtbot, open_export, host, tmp_path):
    dialog = open_export()
    with qtbot.waitSignal(dialog.saved, timeout=WAIT):
        dialog.save_to(tmp_path / "out.json")
    assert read_scenario(tmp_path / "out.json").delta_r == 0.55
    assert not dialog.isVisible()
    assert str(tmp_path / "out.json") in host.notices[0]


def test_the_saved_header_is_the_preview(qtbot, open_export, tmp_path, monkeypatch, shown_error):
    async def choose(parent, title, filters, save_as):
        return tmp_path / save_as

    monkeypatch.setattr(prompts, "choose_file", choose)
    dialog = open_export(xi=0)
    dialog.options.format.show_value("c")
    settle(qtbot, dialog)
    assert shown_error(dialog).field == "shot_sigma"
    assert dialog.status.text().startswith(dialog.labels["shot_sigma"])
    assert dialog.options.shot_sigma.property("role") == "error"
    assert not dialog.save_button.isEnabled()

    qtbot.keyClicks(dialog.options.shot_sigma, "400,0")
    qtbot.keyClicks(dialog.options.phase_offset, "0")
    settle(qtbot, dialog)
    preview = dialog.preview.toPlainText()
    assert "RADIUS_SQUARED 96800\n" in preview
    assert "ROTATION_SIN (-1)" in preview
    with qtbot.waitSignal(dialog.saved):
        qtbot.mouseClick(dialog.save_button, Qt.MouseButton.LeftButton)
    assert (tmp_path / "qkd_key_map.h").read_text(encoding="ascii") == preview


def test_a_stale_preview_is_never_saved(qtbot, open_export, tmp_path):
    dialog = open_export(xi=0)
    settle(qtbot, dialog)
    dialog.options.shot_sigma.setText("250")
    assert not dialog.save_button.isEnabled()
    with qtbot.waitSignal(dialog.saved, timeout=WAIT):
        dialog.save_to(tmp_path / "out.json")
    assert read_document(tmp_path / "out.json").receiver.shot_sigma == 250
    assert open_export(xi=0).options.shot_sigma.text() == "250"


@pytest.mark.parametrize(
    ("changes", "code"),
    [({"xi": 0.2}, "no-key"), ({"accounting": "published"}, "no-security-bound")],
)
def test_without_a_secure_key_nothing_is_written(
    qtbot, open_export, tmp_path, changes, code, shown_error
):
    dialog = open_export(**changes)
    dialog.save_to(tmp_path / "out.json")
    settle(qtbot, dialog)
    assert shown_error(dialog).code == code
    assert not dialog.save_button.isEnabled()
    assert not (tmp_path / "out.json").exists()


def test_a_failed_write_can_be_tried_again(qtbot, open_export, tmp_path, shown_error):
    dialog = open_export(xi=0)
    dialog.save_to(tmp_path / "missing" / "out.json")
    settle(qtbot, dialog)
    error = shown_error(dialog)
    assert (error.code, error.values["path"]) == (
        "cannot-write",
        str(tmp_path / "missing/out.json"),
    )
    assert dialog.isVisible()
    dialog.save_to(tmp_path / "out.json")
    assert (tmp_path / "out.json").exists()


def test_qosst_shows_its_changes_and_keeps_the_original(qtbot, open_export, tmp_path, shown_error):
    source = tmp_path / "config.toml"
    source.write_bytes(original := (DATA / "qosst-config.toml").read_bytes())
    dialog = open_export(xi=0)
    dialog.options.format.show_value("qosst")
    dialog.options.qosst_config.setText(str(source))
    settle(qtbot, dialog)
    changes = [each for each in dialog.job.value.rendered.notices if each.code == "qosst-changed"]
    (size,) = (each for each in changes if each.values["key"] == "frame.quantum.modulation_size")
    assert (int(size.values["old"]), size.values["new"]) == (8, 4)
    assert sentence(size) in dialog.notes.text()
    dialog.save_to(source)
    assert shown_error(dialog).code == "output-is-input"
    assert source.read_bytes() == original


def test_cancelling_drops_a_pending_save(qtbot, open_export, host, tmp_path):
    dialog = open_export()
    dialog.save_to(tmp_path / "out.json")
    dialog.reject()
    qtbot.waitUntil(lambda: host.jobs.is_idle, timeout=WAIT)
    assert not (tmp_path / "out.json").exists()


@pytest.fixture
def verify(qtbot, host):
    def open_dialog(path):
        dialog = VerifyDialog(host, path, None)
        qtbot.addWidget(dialog)
        dialog.open()
        settle(qtbot, dialog)
        return dialog

    return open_dialog


def test_verify_shows_the_rate_and_its_assumptions(verify):
    dialog = verify(DATA / "export-1.json")
    assert dialog.status.property("role") == "good"
    assert dialog.status.text().startswith("Verified: at least 0.01094")
    assumptions = dialog.checked.verification.assumptions
    assert dialog.checked.document.result.cutoff == 8
    assert assumptions and all(str(each) in dialog.details.text() for each in assumptions)


def test_verify_says_how_many_warnings_it_leaves_out(verify, tmp_path):
    data = json.loads((DATA / "export-1.json").read_text(encoding="utf-8"))
    data["warnings"] += [f"remark {k}" for k in range(57)]
    (tmp_path / "file.json").write_text(json.dumps(data), encoding="utf-8")
    dialog = verify(tmp_path / "file.json")
    *shown, last = dialog.warnings.text().splitlines()
    assert len(dialog.checked.notices) >= 57 > len(shown)
    assert f" {len(dialog.checked.notices) - len(shown)} " in last


def test_verify_refuses_an_overstated_rate(verify, tmp_path):
    data = json.loads((DATA / "export-1.json").read_text(encoding="utf-8"))
    data["result"]["key_rate"] *= 1.001
    (tmp_path / "file.json").write_text(json.dumps(data), encoding="utf-8")
    dialog = verify(tmp_path / "file.json")
    assert isinstance(dialog.error, NotVerifiedError) and dialog.checked is None
    assert dialog.error.notice.code == "overstated-key"
    values = dialog.error.notice.values
    assert values["proved"] < values["stated"] == data["result"]["key_rate"]
    assert dialog.status.property("role") == "error"
    assert dialog.status.text().startswith("Not verified")
    assert dialog.details.text() == sentence(dialog.error)


def saved(qtbot, dialog, path):
    with qtbot.waitSignal(dialog.saved, timeout=WAIT):
        dialog.save_to(path)
    return read_document(path)


def test_a_plus_minus_exports_the_worst_case_unless_declined(qtbot, open_export, host, tmp_path):
    assert not open_export(xi=0).options.case.isVisible()
    host.tolerances = {"length_km": 5.0, "alpha": 0.1}
    dialog = open_export(xi=0)
    document = saved(qtbot, dialog, tmp_path / "worst.json")
    assert (document.inputs.length_km, document.alice.alpha) == (30, 0.7)
    assert "in the worst case" in dialog.status.text()
    assert "α = 0.7." in dialog.details.text()

    dialog = open_export(xi=0)
    dialog.options.case.show_value(False)
    document = saved(qtbot, dialog, tmp_path / "central.json")
    assert (document.inputs.length_km, document.worst_case) == (25, None)
    assert document.notices[0].code == "central-values-only"
    assert open_export(xi=0).options.case.value is True


def test_the_calibration_is_the_projects_with_its_origin(qtbot, open_export, host, tmp_path):
    example = Calibration(
        shot_sigma=400.123456789, phase_offset=0.3, origin="run 7", simulated=True
    )
    host.calibration = example
    dialog = open_export(xi=0)
    assert dialog.options.origin.text() == "σ and the phase offset: from run 7 (simulated)."
    document = saved(qtbot, dialog, tmp_path / "a.json")
    assert (document.receiver.shot_sigma, document.simulated) == (400.123456789, True)
    assert host.calibration is example

    dialog = open_export(xi=0)
    dialog.options.shot_sigma.setText("500")
    assert dialog.options.origin.text().startswith("The phase offset: from run 7")
    assert saved(qtbot, dialog, tmp_path / "b.json").simulated
    assert (host.calibration.shot_sigma, host.calibration.simulated) == (500, True)

    dialog = open_export(xi=0)
    dialog.options.shot_sigma.setText("600")
    dialog.options.phase_offset.setText("0")
    assert not saved(qtbot, dialog, tmp_path / "c.json").simulated
    assert host.calibration == Calibration(
        shot_sigma=600, phase_offset=0, origin="the export dialog"
    )


def test_simulated_inputs_mark_the_file(qtbot, open_export, host, tmp_path):
    host.simulated = ("xi",)
    assert saved(qtbot, open_export(xi=0), tmp_path / "a.json").simulated


def test_no_calibration_outlives_undo(qtbot, window, user):
    def sigma_shown():
        window.commands.export()
        dialog = user.dialog(window, ExportDialog)
        text = dialog.options.shot_sigma.text()
        dialog.reject()
        qtbot.waitUntil(lambda: not window.findChildren(ExportDialog))
        return text

    window.set_calibration(Calibration(shot_sigma=321, simulated=True))
    assert sigma_shown() == "321"
    window.session.document.undo()
    assert sigma_shown() == ""


def test_the_format_is_remembered_and_a_backup_is_named(qtbot, open_export, host, tmp_path):
    (tmp_path / "config.toml").write_text("mine = 1", encoding="ascii")
    dialog = open_export(xi=0)
    dialog.options.format.show_value("toml")
    saved(qtbot, dialog, tmp_path / "config.toml")
    assert "config.toml.bak" in host.notices[0]
    assert open_export(xi=0).options.format.value == "toml"


def test_a_coarse_grid_marks_sigma_and_says_what_would_do(qtbot, open_export, shown_error):
    dialog = open_export(xi=0)
    dialog.options.shot_sigma.setText("3")
    settle(qtbot, dialog)
    error = shown_error(dialog)
    assert error.code == TOO_COARSE and error.values["enough_counts"] > 3
    assert dialog.options.shot_sigma.property("role") == "error"
    assert not dialog.save_button.isEnabled()


@pytest.mark.parametrize(
    ("text", "code"), [("4 V", "wrong-unit"), ("1,234", "decimal-mark-unclear")]
)
def test_a_sigma_that_cannot_be_read_is_marked(qtbot, open_export, text, code, shown_error):
    dialog = open_export(xi=0)
    dialog.options.shot_sigma.setText(text)
    settle(qtbot, dialog)
    assert (shown_error(dialog).code, dialog.error.field) == (code, "shot_sigma")
    assert dialog.options.shot_sigma.property("role") == "error"


def test_dither_is_one_click_and_leaves_the_projects_sigma(qtbot, open_export, host, tmp_path):
    host.calibration = Calibration(shot_sigma=5)
    dialog = open_export(xi=0, delta_a=0.04, length_km=2)
    settle(qtbot, dialog)
    assert dialog.dither_button.isVisible()
    qtbot.mouseClick(dialog.dither_button, Qt.MouseButton.LeftButton)
    document = saved(qtbot, dialog, tmp_path / "a.json")
    assert (document.inputs.adc_sigma, document.receiver.shot_sigma) == (5, 1280)
    assert host.calibration.shot_sigma == 5


def test_the_dialog_and_the_command_write_the_same_record(
    qtbot, open_export, host, qkdplan, tmp_path
):
    host.tolerances, host.calibration = {"length_km": 2.0}, Calibration(shot_sigma=400)
    changes = {"xi": 0, "decisions": "soft", "delta_r": 0.55}
    from_window = saved(qtbot, open_export(xi=0, decisions="soft"), tmp_path / "a.json")
    link = {name: getattr(host.scenario, name) for name in ("length_km", "eta_d", "nu_el", "alpha")}
    options = [
        part for name, value in (link | changes).items() for part in (option_name(name), value)
    ]
    qkdplan(
        "export", *options, "--pm", "length_km=2", "--shot-sigma", 400, "-o", tmp_path / "b.json"
    )
    assert read_document(tmp_path / "b.json").replace(created=from_window.created) == from_window


def test_an_estimates_warnings_reach_the_file_and_the_logbook(qtbot, open_export, host, tmp_path):
    host.estimate_notices = (Notice.of("vacuum-drift", "The vacuum drifts."),)
    document = saved(qtbot, open_export(xi=0), tmp_path / "a.json")
    [(kind, _, entry)] = host.logged
    assert [notice.code for notice in document.notices] == ["vacuum-drift"]
    assert (kind, entry["notices"]) == ("export", document.notices)
    assert document.fingerprint in entry["details"].values()


def test_a_released_header_verifies_once_its_export_is_added(qtbot, verify):
    dialog = verify(DATA / "export-1.h")
    assert dialog.error.notice.code == "needs-data-file"
    assert sentence(dialog.error) in dialog.details.text()
    dialog.check_with(DATA / "export-1.json")
    settle(qtbot, dialog)
    assert (dialog.error, dialog.status.property("role")) == (None, "good")
    assert "50 km" in [label.text() for label in dialog.findChildren(QLabel)]


def test_a_block_is_exported_with_its_table_and_verified(
    qtbot, open_export, verify, host, tmp_path
):
    host.tolerances = {"eta_d": 0.01}
    dialog = open_export(block_length=10**9, test_fraction=0.05, renyi_s=2e-5)
    document = saved(qtbot, dialog, tmp_path / "a.json")
    assert (document.block.length, document.inputs.eta_d_pm) == (10**9, 0.01)
    assert f"{document.result.key_length:,} bits" in dialog.details.text()
    check = verify(tmp_path / "a.json")
    assert check.checked.document.block == document.block and check.checklist.isVisible()
    assert "planned" in check.status.text()  # A block's rate is no guarantee.
