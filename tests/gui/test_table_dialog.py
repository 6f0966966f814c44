import csv
import json
import math

import openpyxl
import pytest
from PySide6.QtWidgets import QLabel

from engine.lab.tables.batch_results import summaries
from engine.lab.tables.layout.opening import read_table
from engine.model.defaults import OPTIMISTIC_DEFAULT
from engine.proofs.rate import key_rate
from qkdgui.dialogs.tables.form_values import FormValues
from qkdgui.dialogs.tables.table_dialog import TableDialog
from qkdgui.widgets import prompts
from qkdgui.words import wording
from qkdgui.words.messages import LABELS, sentence

#: Without excess noise the closed form applies, so that no row needs the solver.
TABLE = "who;L (km);xi\n<b>Ann</b>;10;0\nBo;far;0\nCy;30,5;0\n"


@pytest.fixture
def open_table(qtbot, host, user, tmp_path):
    host.workers = 0  # Starting a process would take most of each test's time.

    def open_dialog(content=TABLE):
        (tmp_path / "links.csv").write_text(content, encoding="utf-8")
        dialog = TableDialog(host, tmp_path / "links.csv")
        qtbot.addWidget(dialog)
        dialog.open()
        user.until(lambda: not dialog.is_busy)
        return dialog

    return open_dialog


def press(user, dialog, button):
    assert button.isEnabled()
    button.click()
    user.until(lambda: not dialog.is_busy)


def test_rows_are_computed_plotted_saved_and_used(open_table, user, host, tmp_path, monkeypatch):
    async def choose(parent, title, filters, save_as):
        return tmp_path / save_as

    monkeypatch.setattr(prompts, "choose_file", choose)
    dialog = open_table()
    failure = dialog.model.failure(1)
    assert (failure.code, failure.field, failure.values["row"]) == ("not-a-number", "length_km", 3)
    assert dialog.status.text().startswith("2 of 3 rows are ready. Row 3: ")
    assert dialog.status.text().endswith(sentence(failure.values["cause"]))
    assert "η_d = 0.72" in dialog.notes.toPlainText()
    press(user, dialog, dialog.compute_button)
    assert dialog.status.text().startswith("2 of 3 rows computed.")
    (curve,) = dialog.plot.series
    assert list(curve.x) == [2, 3, 4]
    assert curve.y[0] > curve.y[2] > 0
    assert math.isnan(curve.y[1])
    user.choose(dialog.against, "length_km")
    assert dialog.plot.series[0].x[2] == 30.5

    dialog.save_button.click()
    user.until(lambda: dialog.status.text().startswith("Saved"))
    with (tmp_path / "links-results.csv").open(encoding="utf-8", newline="") as stream:
        ann, bo, _ = csv.DictReader(stream)
    assert (ann["who"], float(ann["key_rate"]), ann["eta_d"]) == ("<b>Ann</b>", curve.y[0], "0.72")
    assert bo["error_code"] == "not-a-number" and "'far'" in bo["error"]

    dialog.view.selectRow(1)
    assert not dialog.use_button.isEnabled()
    dialog.view.selectRow(2)
    assert wording.verdict(dialog.model.result(2)) in dialog.details.toPlainText()
    dialog.use_button.click()
    assert (host.scenario.length_km, host.scenario.strategy) == (30.5, "radial")
    assert key_rate(host.scenario).key_rate == curve.y[2]


def test_another_sheet_of_a_workbook_can_be_chosen(qtbot, host, user, tmp_path):
    book = openpyxl.Workbook()
    for sheet, length in ((book.active, 10), (book.create_sheet("Long"), 40)):
        sheet.append(["length_km", "xi"])
        sheet.append([length, 0])
    book.save(tmp_path / "links.xlsx")
    dialog = TableDialog(host, tmp_path / "links.xlsx")
    qtbot.addWidget(dialog)
    user.until(lambda: not dialog.is_busy)
    assert dialog.model.batch.links[0].scenario.length_km == 10
    user.choose(dialog.sheet, "Long")
    user.until(lambda: not dialog.is_busy)
    assert (dialog.sheet.value, dialog.model.batch.links[0].scenario.length_km) == ("Long", 40)


def test_an_ambiguous_column_waits_for_a_choice(open_table, user):
    dialog = open_table("L,xi,eta\n10,0,0.5\n")
    assert "'eta'" in dialog.status.text()
    assert not dialog.compute_button.isEnabled()
    user.choose(dialog.chooser.boxes[2], "eta_d")
    user.until(lambda: not dialog.is_busy)
    press(user, dialog, dialog.compute_button)
    assert dialog.model.result(0).scenario.eta_d == 0.5


def test_a_new_choice_withdraws_the_results(open_table, user, host):
    host.scenario = host.scenario.replace(alpha=0.6, delta_r=0.3)
    dialog = open_table()
    press(user, dialog, dialog.compute_button)
    dialog.optimise.setChecked(False)
    assert (dialog.model.outcomes, dialog.plot.is_empty) == ({}, True)
    user.until(lambda: not dialog.is_busy)
    assert not dialog.save_button.isEnabled()
    press(user, dialog, dialog.compute_button)
    scenario = dialog.model.result(0).scenario
    assert (scenario.alpha, scenario.delta_r) == (0.6, 0.3)


def test_the_tables_thresholds_replace_the_forms(open_table, host):
    host.scenario = host.scenario.replace(delta_r=0.5)
    host.search = host.search.replace(strategy="radial", fixed=("delta_r",))
    (link,) = open_table("L,xi,delta_c\n10,0,0.2\n").model.batch.links
    assert (link.scenario.delta_r, link.scenario.delta_c) == (0, 0.2)


def test_published_rows_are_never_called_secure(open_table, user, host):
    host.scenario = host.scenario.replace(accounting="published")
    dialog = open_table("L,xi,alpha,delta_r\n10,0,0.7,0.5\n")
    press(user, dialog, dialog.compute_button)
    (curve,) = dialog.plot.series
    assert (curve.style, wording.NO_BOUND in curve.name) == ("dashed", True)
    rate, throughput = (dialog.model.index(0, column).data() for column in (0, 1))
    assert (wording.NO_BOUND in rate, throughput) == (True, "")


def test_stop_keeps_the_rows_so_far_and_closing_ends_the_work(open_table, user, host):
    host.workers = 1
    rows = "".join(f"{length},0.01\n" for length in range(1, 200))
    dialog = open_table("L,xi\n1,0\n" + rows)
    dialog.compute_button.click()
    user.until(lambda: dialog.model.outcomes)
    dialog.stop_button.click()
    assert dialog.model.result(0).has_secure_key
    assert "of 200 rows computed" in dialog.status.text()
    assert dialog.save_button.isEnabled()
    dialog.compute_button.click()
    dialog.reject()
    user.until(lambda: host.jobs.is_idle)
    assert len(dialog.model.outcomes) < 200


def test_an_unreadable_file_gets_its_reason(open_table, shown_error):
    dialog = open_table('L,xi\n1,"0\n')
    error = shown_error(dialog)
    assert (error.code, error.values["line"]) == ("open-quote", 2)
    assert not dialog.compute_button.isEnabled()


def test_the_table_itself_is_never_overwritten(open_table, user, tmp_path, shown_error):
    dialog = open_table("L,xi,alpha,delta_r\n10,0,0.7,0.5\n")
    press(user, dialog, dialog.compute_button)
    dialog.save_to(tmp_path / "links.csv")
    user.until(lambda: not dialog.is_busy)
    assert shown_error(dialog).code == "output-is-input"
    assert dialog.save_button.isEnabled()


def test_settings_above_the_table_are_shown_used_and_can_be_declined(open_table, user):
    dialog = open_table("# Detector efficiency: 55 %\nL,xi,FER (%)\n10,0,5\n")
    assert [box.value for box in dialog.chooser.boxes] == [
        *("length_km", "xi", "frame_error_rate.percent", "eta_d.percent")
    ]
    assert "Set in line 1: 55." in [label.text() for label in dialog.chooser.findChildren(QLabel)]
    assert dialog.model.batch.links[0].scenario.eta_d == 0.55
    user.choose(dialog.chooser.boxes[3], "keep")
    user.until(lambda: not dialog.is_busy)
    assert dialog.model.batch.links[0].scenario.eta_d == 0.72


def test_the_forms_optimistic_defaults_and_simulated_values_are_said(open_table, host):
    host.scenario, host.simulated = host.scenario.replace(eta_d=1), ("nu_el", "xi")
    dialog = open_table()
    notices = {(each.code, each.field): each for each in dialog.plan.notices}
    default, simulated = notices[OPTIMISTIC_DEFAULT, "eta_d"], notices["simulated-data", None]
    assert simulated.values["names"] == ["nu_el"]
    assert {sentence(default), sentence(simulated)} <= set(dialog.notes.toPlainText().splitlines())


def test_a_block_column_takes_the_forms_tolerances_into_the_proof(open_table, host):
    host.tolerances = {"eta_d": 0.01}
    block, endless = open_table("L,xi,Block length\n10,0,1e9\n10,0,inf\n").model.batch.links
    assert (block.scenario.accounting, block.scenario.eta_d_pm) == ("finite", 0.01)
    assert (endless.scenario.accounting, endless.notices[0].field) == ("certified", "eta_d")


def test_a_used_row_brings_its_own_tolerances_and_leaves_the_rest(open_table, user, host):
    host.tolerances, host.simulated = {"xi": 0.005, "eta_d": 0.01}, ("nu_el", "xi")
    dialog = open_table("L,xi,alpha,delta_r\n10 ± 0.5,0,0.7,0.5\n")
    press(user, dialog, dialog.compute_button)
    assert "central values" in dialog.plot.series[0].name
    dialog.view.selectRow(0)
    dialog.use_button.click()
    assert {k: v for k, v in host.tolerances.items() if v} == {"length_km": 0.5, "eta_d": 0.01}
    assert host.simulated == ("nu_el",)


def test_compute_goes_on_with_the_rows_that_are_left(open_table, user):
    dialog = open_table()
    press(user, dialog, dialog.compute_button)
    first = dialog.model.result(0)
    del dialog.model.outcomes[2]
    press(user, dialog, dialog.compute_button)
    assert (dialog.model.result(0) is first, dialog.model.result(2).has_secure_key) == (True, True)


def test_saving_over_another_file_keeps_a_backup_and_says_so(open_table, user, tmp_path):
    dialog = open_table()
    press(user, dialog, dialog.compute_button)
    (tmp_path / "notes.csv").write_text("mine", encoding="ascii")
    dialog.save_to(tmp_path / "notes.csv")
    user.until(lambda: not dialog.is_busy)
    assert "notes.csv.bak" in dialog.status.text()
    assert (tmp_path / "notes.csv.bak").read_text(encoding="ascii") == "mine"


def records(dialog, user):
    """The dialog's rows as `batch --json` would print them."""
    user.until(lambda: not dialog.is_busy)
    press(user, dialog, dialog.compute_button)
    return timeless(json.dumps(summaries(dialog.model.batch, dialog.model.outcomes.values())))


def timeless(text):
    return [row | {"seconds": None} for row in json.loads(text)]


def test_the_window_and_the_command_give_the_same_records(
    open_table, user, host, qkdplan, tmp_path
):
    host.scenario = host.scenario.replace(
        block_length=10**10, vacuum_samples=2 * 10**6, vacuum_margin=5e-4, pilot_fraction=0.5
    )
    host.tolerances = {"eta_d": 0.01}
    dialog = open_table("L,xi,alpha,delta_r,Block length\n10,0.01,0.7,0.5,1e9\nfar,0,0.7,0,inf\n")
    taken, left_out = dialog.notes.toPlainText().splitlines()[:2]
    names = ("vacuum_margin", "pilot_fraction", "vacuum_samples")
    assert [LABELS[name] in taken for name in names] == [True, True, False]
    assert LABELS["vacuum_samples"] in left_out
    options = ["--eta-d", "0.72 ± 0.01", "--nu-el", 0.04, "--vacuum-margin", "0.05%"]
    printed = qkdplan("batch", tmp_path / "links.csv", *options, "--pilot-fraction", 0.5, "--json")
    assert records(dialog, user) == timeless(printed.out)
    assert dialog.model.result(0).has_secure_key
    dialog.use_form.setChecked(False)
    assert records(dialog, user) == timeless(qkdplan("batch", tmp_path / "links.csv", "--json").out)


def test_all_that_the_form_supplies_is_listed(open_table, host):
    changes = {"block_length": 10**9, "vacuum_samples": 10**7, "epsilon": 1e-6, "adc_sigma": 150}
    host.scenario = host.scenario.replace(**changes, decisions="soft", code_rate=0.1)
    host.search = host.search.replace(decoder_rate=1e6, code_rates=(0.05, 0.1))
    dialog = open_table()
    taken = dialog.notes.toPlainText().splitlines()[0]
    names = (*changes, "decisions", "decoder_rate", "code_rates")
    assert [name for name in names if LABELS[name] not in taken] == []
    link = dialog.model.batch.links[0]
    assert (link.scenario.vacuum_samples, link.search.code_rates) == (10**7, (0.05, 0.1))


def test_rows_of_a_stopped_run_do_not_replace_an_earlier_result(open_table, user, tmp_path):
    dialog = open_table()
    press(user, dialog, dialog.compute_button)
    for _ in range(2):
        dialog.save_to(tmp_path / "out.csv")
        user.until(lambda: not dialog.is_busy)
        dialog.model.outcomes.pop(2, None)
    assert "not-computed" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert "not-computed" not in (tmp_path / "out.csv.bak").read_text(encoding="utf-8")


@pytest.mark.parametrize(("optimise", "unused"), [(False, ["xi"]), (True, ["alpha", "xi"])])
def test_it_says_which_of_the_forms_uncertainties_a_table_leaves_out(
    host, tmp_path, optimise, unused
):
    (path := tmp_path / "links.csv").write_text("length_km,xi\n10,0.01\n", encoding="utf-8")
    host.tolerances = {"xi": 0.002, "eta_d": 0.01, "alpha": 0.05}
    used = FormValues.of(host, optimise).plan(read_table(path), {}, None).form_use
    assert sorted(used.unused_tolerances) == unused
    taken, left_out = used.notes()
    assert "η_d = 0.72 ± 0.01" in taken
    assert ("ξ" in left_out, "α" in left_out, "α" in taken) == (True, optimise, not optimise)
