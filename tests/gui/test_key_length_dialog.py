import json
import runpy

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from engine.lab.blocks.expectation import cell_text
from engine.lab.export import Hardware, certify, render
from engine.model.requirements import claim_of
from engine.model.scenario import Scenario
from qkdgui.dialogs.checklist import ChecklistDialog
from qkdgui.dialogs.recordings.key_length_dialog import KeyLengthDialog


@pytest.fixture(scope="module")
def folder(tmp_path_factory, request):
    """An export and a simulated block of it."""
    folder = tmp_path_factory.mktemp("block")
    link = Scenario(length_km=0, xi=0.01, alpha=1, delta_r=0.5, block_length=1e5)
    document = certify(link, Hardware(shot_sigma=4096))
    (folder / "link.json").write_text(render(document, "json").text, encoding="utf-8")
    script = request.config.rootpath / "docs" / "key-length" / "simulate_block.py"
    runpy.run_path(str(script))["write_block"](document, folder, 1)
    return folder


@pytest.fixture
def dialog(qtbot, host, folder):
    opened = KeyLengthDialog(host)
    qtbot.addWidget(opened)
    opened.open()
    names = {"export": "link.json", "alice": "alice.u8", "bob": "bob.ci32", "tests": "tests.u8"}
    for field, name in names.items():
        opened.edits[field].setText(str(folder / name))
    return opened


def press(dialog, user):
    dialog.count_button.click()
    user.until(lambda: not dialog.is_busy)


def marked(dialog):
    return [name for name, edit in dialog.edits.items() if edit.property("role") == "error"]


def test_samples_give_a_length_and_its_report_gives_it_again(dialog, user, host, folder, tmp_path):
    bob = (folder / "bob.ci32").read_bytes()
    for name, part in (("a.ci32", bob[:80_000]), ("b.ci32", bob[80_000:])):
        (tmp_path / name).write_bytes(part)
    dialog.fields.kind.setCurrentIndex(1)
    dialog.edits["bob"].setText(f'"{tmp_path / "a.ci32"}" | {tmp_path / "b.ci32"}')
    user.type(dialog.edits["leak_bits"], "65 kbit")
    press(dialog, user)
    key = dialog.key
    assert dialog.card.headline.text() == key.headline
    assert f"{key.key_length:,} bits" in key.headline and "1e-10" in key.headline
    assert key.key_length > 0 and dialog.card.terms[1].text() == "−65,000.0 bits"
    remarks = dialog.remarks.toPlainText()
    assert "b.ci32" in remarks and claim_of(key.document.inputs) in remarks
    assert key.link_rows[0][1] in dialog.link_card.values.text()
    ((kind, summary, entry),) = host.logged
    assert (kind, summary, entry["scenario"]) == ("key-length", key.headline, key.document.nominal)
    assert entry["details"]["Fingerprint"] == key.document.fingerprint
    assert list(entry["notices"]) == list(key.notices)
    dialog.checklist_button.click()
    dialog.findChild(ChecklistDialog).reject()
    # 1.1 from the origin and 58° below the axis: the fifth ring's third sector.
    text = dialog.plot.describe(QPointF(1.1 * np.cos(1), -1.1 * np.sin(1)))
    cell = key.block.cells[34]
    assert cell == pytest.approx((1, 1.25, np.radians(45), np.radians(67.5)))
    assert text.startswith(f"cell 34 ({cell_text(cell)})\n{key.counts.cells[34]:,} ")

    for suffix in ("png", "svg", "csv"):
        dialog.plot.save(tmp_path / f"cells.{suffix}")
    assert f",{key.counts.cells[34]}" in (tmp_path / "cells.csv").read_text(encoding="utf-8")
    dialog.save(tmp_path / "report.json")
    assert json.loads((tmp_path / "report.json").read_text())["key_length"] == key.key_length
    dialog.fields.kind.setCurrentIndex(0)
    assert dialog.key is None and dialog.plot.is_empty and not dialog.save_button.isEnabled()
    dialog.edits["counts"].setText(str(tmp_path / "report.json"))
    press(dialog, user)
    assert dialog.key.key_length == key.key_length and dialog.key.export is key.export

    user.type(dialog.edits["leak_bits"], "1e6")
    assert dialog.card.headline.text() == "Key length: –"
    press(dialog, user)
    assert (dialog.key.key_length, dialog.key.cause.code) == (0, "large-leak")
    assert "1,000,000" in dialog.remarks.toPlainText()

    user.type(dialog.edits["leak_bits"], "65000")
    user.type(dialog.edits["vacuum_variance"], "1.6e7")
    press(dialog, user)
    assert marked(dialog) == ["vacuum_samples"]
    user.type(dialog.edits["vacuum_samples"], "2e5")
    press(dialog, user)
    assert (dialog.key, marked(dialog), dialog.plot.is_empty) == (None, ["vacuum_variance"], False)
    assert [notice.code for notice in host.logged[-1][2]["notices"]] == ["vacuum-below-calibration"]

    host.logged.clear()
    dialog.open_counts(folder / "link.json", tmp_path / "report.json")
    user.until(lambda: not dialog.is_busy)
    assert (dialog.key.key_length, dialog.plot.is_empty, host.logged) == (None, False, [])


def test_missing_fields_and_refusals_are_marked(dialog, user, folder, tmp_path):
    press(dialog, user)
    assert marked(dialog) == ["counts"]
    dialog.fields.kind.setCurrentIndex(1)
    press(dialog, user)
    assert marked(dialog) == ["leak_bits"]
    user.type(dialog.edits["leak_bits"], "65000")
    bob = np.fromfile(folder / "bob.ci32", "<i4").reshape(-1, 2)
    (bob >> 8 << 8).tofile(tmp_path / "coarse.ci32")
    dialog.edits["bob"].setText(str(tmp_path / "coarse.ci32"))
    press(dialog, user)
    assert (dialog.key, marked(dialog)) == (None, ["bob"])
    remarks = dialog.remarks.toPlainText()
    assert remarks.startswith(dialog.labels["bob"]) and "--" not in remarks

    np.savez(tmp_path / "a", samples=bob[:5000], gain=1.0)
    np.savez(tmp_path / "b", samples=bob[5000:], gain=2.0)
    dialog.edits["bob"].setText(f"{tmp_path / 'a.npz'} | {tmp_path / 'b.npz'}")
    assert not dialog.edits["bob_scale"].isVisible()
    press(dialog, user)
    assert dialog.key is None and dialog.edits["bob_scale"].isVisible()
    user.type(dialog.edits["bob_scale"], "1")
    press(dialog, user)
    assert dialog.key.key_length > 0
