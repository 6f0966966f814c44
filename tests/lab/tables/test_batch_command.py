import csv
import errno
import io
import json
import os
import re

import openpyxl
import pytest

from engine.lab.tables import batch_results as batch
from engine.model.resources import resource_path
from engine.model.scenario import Scenario
from engine.proofs.rate import key_rate

#: Without excess noise the closed form applies, so that no row needs the solver.
QUICK = "who,L (km),xi,alpha,delta_r\nAnn,25,0,0.7,0.5\nBo,-3,0,0.7,0.5\n\nCy,50,0,0.7,0.5\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "links.csv"


@pytest.fixture
def run(qkdplan, path):
    def call(content, *options):
        path.write_text(content, encoding="utf-8")
        return qkdplan("batch", path, *options)

    return call


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("workers", [1, 2])
def test_stated_settings_get_the_reference_rates(run, workers):
    lines = [f"50,0.01,0.7,{delta_r},12" for delta_r in (0.55, 0, 0.55)]
    done = run("\n".join(["L,xi,alpha,delta_r,cutoff", *lines]), "--json", "--workers", workers)
    rows = json.loads(done.out)
    expected = [1.0943959174e-02, 1.0079328893e-02, 1.0943959174e-02]
    assert [row["key_rate"] for row in rows] == pytest.approx(expected, abs=1e-8)
    assert [row["strategy"] for row in rows] == ["radial", "none", "radial"]
    assert rows[0].keys() >= {
        *("lower_bound", "upper_bound", "is_secure_bound", "p_pass", "leakage", "cutoff"),
        *("warnings", "seconds", "alpha", "delta_r", "delta_a", "delta_c"),
    }


def test_what_has_no_column_is_optimised(run):
    (row,) = json.loads(run("length_km,xi\n50,0.01\n", "--json").out)
    assert row["strategy"] == "radial"
    assert row["key_rate"] >= 0.9995 * 1.097397e-02


def test_options_fill_in_and_limit_the_search(run):
    done = run("L,xi\n50,0\n", "--json", "--eta-d", 0.6, "--alpha", 0.8, "--max-p-pass", 0.3)
    (row,) = json.loads(done.out)
    assert (row["scenario"]["eta_d"], row["alpha"]) == (0.6, 0.8)
    assert 0.29 < row["p_pass"] <= 0.3


def test_bad_rows_are_numbered_and_cost_no_other(run):
    done = run(QUICK + "Di,25,0,0.7,19\nEd,25,0.3,0.7,0.5\n", "--json")
    ann, bo, cy, di, ed = json.loads(done.out)
    assert done.status == 0
    assert ann["key_rate"] > cy["key_rate"] > 0
    assert (cy["row"], cy["columns"]) == (5, {"who": "Cy"})
    failures = [row["notices"][0] for row in (bo, di)]
    assert [(each["values"]["row"], each["field"], each["code"]) for each in failures] == [
        (3, "length_km", "out-of-range"),
        (6, "delta_r", "discards-everything"),
    ]
    assert [bo["error"], di["error"]] == [each["text"] for each in failures]
    assert "key_rate" not in bo | di
    assert (ed["key_rate"], ed["lower_bound"] < 0) == (0, True)
    assert bo["error"] in done.err
    assert di["error"] in done.err


def test_the_result_table_keeps_the_users_columns_and_states_every_input(run):
    done = run("note,key_rate,L,ξ [mSNU]\n=1+1,old,25,0\n", "--strategy", "radial")
    (row,) = rows_of(done.out)
    assert list(row.values())[:4] == ["'=1+1", "old", "25", "0"]
    assert list(row)[1] == "key_rate (yours)"
    inputs = {name: row[name] for name in Scenario.model_fields if name in row}
    again = key_rate(Scenario(length_km=25, xi=0, **inputs))
    assert float(row["key_rate"]) == again.key_rate
    assert (row["attacks"], row["assumptions"]) == ("collective", "; ".join(again.assumptions))


def test_published_rows_are_marked_as_no_bound(run):
    done = run(QUICK, "--accounting", "published")
    row, warning = rows_of(done.out)[0], done.notices["published-accounting"].text
    assert (row["is_secure_bound"], warning in row["warnings"]) == ("False", True)
    assert done.err.count(warning) == 1


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_saved_results_can_be_read_again(run, qkdplan, tmp_path, name):
    first = run(QUICK.replace("Ann", "Jürgen"), "-o", tmp_path / name, "--json")
    again = json.loads(qkdplan("batch", tmp_path / name, "--json").out)
    assert again[0]["key_rate"] == json.loads(first.out)[0]["key_rate"]
    assert again[0]["columns"]["who"] == "Jürgen"
    assert "error" in again[1]


def test_a_workbook_holds_numbers_as_numbers_and_text_as_text(run, tmp_path):
    run(QUICK.replace("Ann", "=1+1").replace("Bo", "007"), "-o", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    cells = [(sheet[name].value, sheet[name].data_type) for name in ("A2", "A3", "B2")]
    assert cells == [("=1+1", "s"), ("007", "s"), (25, "n")]


def test_an_ambiguous_column_is_settled_by_an_option(run):
    table = "L,xi,eta,alpha,delta_r\n25,0,0.6,0.7,0\n"
    refused = run(table)
    assert (refused.status, refused.out) == (2, "")
    assert refused.notices["ambiguous-name"].values["header"] == "eta"
    assert "'eta'" in refused.err
    assert rows_of(run(table, "--column", "eta=eta_d").out)[0]["key_rate"] == str(
        key_rate(Scenario(length_km=25, xi=0, eta_d=0.6)).key_rate
    )


@pytest.mark.parametrize(
    ("content", "options", "status", "code", "field", "values"),
    [
        (QUICK, ("--column", "who"), 2, "invalid-value", "column", {"got": "who"}),
        (QUICK, ("--eta-d", 72), 2, "out-of-range", "eta_d", {"got": 72}),
        (QUICK, ("--decimal", ";"), 2, "invalid-value", "decimal", {"got": ";"}),
        (QUICK, ("-o", "missing/out.csv"), 2, "folder-missing", "output", {}),
        (QUICK, ("-o", "out.xls"), 2, "unknown-format", "output", {"got": "out.xls"}),
        (QUICK, ("-o", "links.csv"), 2, "output-is-input", "output", {"path": "links.csv"}),
        ("L,xi\n-1,0\n", (), 2, "no-row-read", "links.csv", {}),
        ("L,xi,delta_r\n1,0,19\n", (), 1, "nothing-computed", None, {}),
    ],
)
def test_refusals_leave_the_table_whole(
    qkdplan, path, monkeypatch, content, options, status, code, field, values
):
    monkeypatch.chdir(path.parent)
    path.write_text(content, encoding="utf-8")
    done = qkdplan("batch", path.name, *options)
    assert (done.status, done.notices[code].field) == (status, field)
    assert done.notices[code].values.items() >= values.items()
    assert all(option in done.err for option in options[:1] if option != "-o")
    assert [file.read_text(encoding="utf-8") for file in path.parent.iterdir()] == [content]


def test_an_unknown_strategy_is_refused_with_the_known_ones(run, path):
    done = run(QUICK, "--strategy", "round")
    assert (done.status, "radial" in done.err) == (2, True)
    assert [file.read_text(encoding="utf-8") for file in path.parent.iterdir()] == [QUICK]


def test_a_full_disk_loses_neither_the_old_file_nor_the_work(run, tmp_path, monkeypatch):
    def fail(descriptor):
        if os.fstat(descriptor).st_size > 100:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "out.csv").write_text("old", encoding="ascii")
    monkeypatch.setattr(os, "fsync", fail)
    done = run(QUICK, "-o", tmp_path / "out.csv")
    assert (done.status, done.notices["cannot-write"].values["errno"]) == (1, errno.ENOSPC)
    assert os.strerror(errno.ENOSPC) in done.err
    assert (tmp_path / "out.csv").read_text(encoding="ascii") == "old"
    assert float(rows_of(done.out)[0]["key_rate"]) > 0


def test_an_interruption_keeps_the_rows_so_far(run, tmp_path, monkeypatch):
    def interrupted(tasks, honest=batch.evaluate, **options):
        yield next(honest(tasks))
        raise KeyboardInterrupt

    monkeypatch.setattr(batch, "evaluate", interrupted)
    done = run(QUICK, "-o", tmp_path / "out.csv")
    ann, _, cy = rows_of((tmp_path / "out.csv").read_text(encoding="utf-8"))
    assert done.status == 130
    assert (float(ann["key_rate"]) > 0, cy["error_code"]) == (True, "not-computed")
    assert re.findall(r"\d+", cy["error"]) == ["5"]


def test_the_shipped_example_has_key_in_every_row(qkdplan):
    example = resource_path("examples", "links.csv")
    done = qkdplan("batch", example, "--alpha", 0.75, "--delta-r", 0.54, "--json")
    assert [row["key_rate"] > 0.01 for row in json.loads(done.out)] == [True] * 7
