"""Tables, sweeps and maps lose no finished row, and their outputs can be read again."""

import csv
import errno
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest

from engine.lab import table_output
from engine.lab.files import check_writable, write_atomic
from engine.lab.locks import sole_writer
from engine.lab.tables.results import checkpoints, journal
from engine.model.errors import RefusedError
from engine.model.scenario import Scenario
from engine.planning import parallel, sweeps
from engine.proofs.rate import key_rate

ROOT = Path(__file__).parents[3]
#: Without excess noise the closed form applies, so that no row needs the solver.
LINK = ("--xi", 0, "--eta-d", 0.72, "--nu-el", 0.04, "--alpha", 0.7)
SWEEP = ("sweep", "length-km", *LINK, "--delta-r", 0.5, "--values", "10,20,30,40")
MAP = ("map", *LINK, "--length-km", 10, "--points", 2)
#: As release 0.1.0 wrote them.
INPUTS = (
    "length_km,xi,eta_d,nu_el,attenuation_db_km,extra_loss_db,detector,states,alpha,beta,"
    "symbol_rate,delta_r,delta_a,delta_c,accounting,cutoff,fourth_moment,method,sdp_solver"
)
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def rates(path):
    return [row["key_rate"] for row in rows_of(path.read_text(encoding="utf-8"))]


@pytest.fixture
def commands(tmp_path):
    (tmp_path / "links.csv").write_text("L\n10\n20\n30\n40\n", encoding="ascii")
    batch = ("batch", tmp_path / "links.csv", *LINK, "--delta-r", 0.5)
    return {"batch": batch, "sweep": SWEEP, "map": MAP}


@pytest.fixture
def solves(monkeypatch):
    """Counts the rows that are computed, and presses Ctrl-C once `stop_after` of them are."""

    class Solves(list):
        stop_after = None

    def solve(chunk, progress, honest=sweeps._solve):
        for outcome in honest(chunk, progress):
            if len(seen) == seen.stop_after:
                seen.stop_after = None
                raise KeyboardInterrupt
            seen.append(outcome)
            yield outcome

    seen = Solves()
    monkeypatch.setattr(sweeps, "_solve", solve)
    monkeypatch.setattr(parallel, "usable_cores", lambda: 1)
    return seen


def program(*arguments, **options):
    command = [sys.executable, "-m", "engine.cli", *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, encoding="utf-8", **options)


def test_released_columns_stay_where_they_are(qkdplan, commands):
    assert qkdplan(*SWEEP).out.startswith(
        "length_km,key_rate,bits_per_second,lower_bound,upper_bound,is_secure_bound,p_pass,leakage,"
        f"strategy,error,{INPUTS.removeprefix('length_km,')},warnings,assumptions,"
    )
    assert qkdplan(*commands["batch"]).out.startswith(
        "L,key_rate,bits_per_second,is_secure_bound,error,strategy,p_pass,lower_bound,upper_bound,"
        f"leakage,{INPUTS.removeprefix('length_km,')},assumptions,warnings,qkdplan_version,"
    )


@pytest.mark.parametrize("name", ["batch", "sweep", "map"])
def test_a_stopped_run_goes_on_where_it_was(qkdplan, commands, solves, tmp_path, name):
    output, whole = tmp_path / "out.csv", qkdplan(*commands[name]).out
    solves.clear()
    solves.stop_after = 2
    assert qkdplan(*commands[name], "-o", output).status == 130
    assert sum(map(bool, rates(output))) == 2
    with (tmp_path / "out.csv.resume").open("ab") as stream:
        stream.write(b'\n0123 ["a line that a kill tore')
    done = qkdplan(*commands[name], "-o", output)
    assert (done.status, len(solves)) == (0, 4)
    (report,) = [line for line in done.err.splitlines() if f"{output}.resume" in line]
    assert re.findall(r"\d+", report.replace(str(output), "")) == ["2", "4"]
    assert output.read_text(encoding="utf-8") == whole
    assert sorted(path.name for path in tmp_path.iterdir()) == ["links.csv", "out.csv"]


@pytest.mark.parametrize("name", ["batch", "sweep"])
@pytest.mark.parametrize("change", [("--beta", 0.9), ("--max-p-pass", 0.99), ("--no-resume",), ()])
def test_only_identical_inputs_are_resumed(qkdplan, commands, solves, tmp_path, name, change):
    solves.stop_after = 2
    qkdplan(*commands[name], "-o", tmp_path / "out.csv")
    kept = tmp_path / "out.csv.resume"
    if not change:
        kept.write_bytes(kept.read_bytes().replace(b'bound": 0.', b'bound": 1.'))
    done = qkdplan(*commands[name], *change, "-o", tmp_path / "out.csv")
    assert (done.status, len(solves), kept.name in done.err) == (0, 6, False)


@pytest.mark.parametrize("name", ["batch", "sweep"])
def test_a_stop_before_the_first_row_leaves_old_results(qkdplan, commands, solves, tmp_path, name):
    qkdplan(*commands[name], "-o", tmp_path / "out.csv")
    before, solves.stop_after = (tmp_path / "out.csv").read_bytes(), len(solves)
    assert qkdplan(*commands[name], "-o", tmp_path / "out.csv").status == 130
    assert (tmp_path / "out.csv").read_bytes() == before


@pytest.fixture
def eager(monkeypatch):
    """Makes a checkpoint after every row."""
    monkeypatch.setattr(checkpoints, "_SAVE_INTERVAL", 0)
    monkeypatch.setattr(checkpoints, "_SAVE_SHARE", 1e9)


@pytest.mark.parametrize("name", ["batch", "sweep", "map"])
def test_a_stopped_rerun_leaves_the_complete_output(
    qkdplan, commands, solves, eager, tmp_path, name
):
    output, rerun = tmp_path / "out.csv", (*commands[name], "--beta", 0.9)
    qkdplan(*commands[name], "-o", output)
    before = output.read_bytes()
    for rows in (2, 3):
        solves.stop_after = 4 + rows
        assert qkdplan(*rerun, "-o", output).status == 130
        assert output.read_bytes() == before
        assert sum(map(bool, rates(tmp_path / "out.partial.csv"))) >= 2
    assert qkdplan(*rerun, "-o", output).status == 0
    assert output.read_text(encoding="utf-8") == qkdplan(*rerun).out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["links.csv", "out.csv"]


def test_a_run_that_is_stopped_twice_goes_on_in_its_own_output(qkdplan, solves, tmp_path):
    for rows in (1, 3):
        solves.stop_after = rows
        qkdplan(*SWEEP, "-o", tmp_path / "out.csv")
        assert len(rates(tmp_path / "out.csv")) == rows


@pytest.mark.parametrize("name", ["batch", "sweep", "map"])
def test_a_disk_that_fills_leaves_the_complete_output(
    qkdplan, commands, solves, eager, tmp_path, monkeypatch, name
):
    def fsync(descriptor):
        if os.fstat(descriptor).st_size > 0.8 * len(before):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    qkdplan(*commands[name], "-o", tmp_path / "out.csv")
    before = (tmp_path / "out.csv").read_bytes()
    monkeypatch.setattr(os, "fsync", fsync)
    done = qkdplan(*commands[name], "--beta", 0.9, "-o", tmp_path / "out.csv")
    assert (done.status, len(rows_of(done.out))) == (1, 4)
    assert (tmp_path / "out.csv").read_bytes() == before


@pytest.mark.parametrize("name", ["batch", "sweep", "map"])
def test_a_second_run_on_one_output_is_refused_at_once(qkdplan, commands, solves, tmp_path, name):
    (tmp_path / "out.csv.resume").write_bytes(b"")
    with sole_writer(tmp_path / "out.csv"):
        done = qkdplan(*commands[name], "--no-resume", "-o", tmp_path / "out.csv")
        assert (done.status, solves, (tmp_path / "out.csv.resume").exists()) == (1, [], True)
        assert qkdplan(*commands[name], "-o", tmp_path / "other.csv").status == 0
    assert qkdplan(*commands[name], "-o", tmp_path / "out.csv").status == 0


@pytest.mark.parametrize("name", ["batch", "sweep"])
def test_a_run_that_the_first_release_stopped_goes_on(qkdplan, solves, tmp_path, monkeypatch, name):
    monkeypatch.setattr(journal, "__version__", "0.1.0")
    for file in (ROOT / "tests/data/tables").glob(f"stopped-{name}.*"):
        shutil.copy(file, tmp_path)
    (tmp_path / "links.csv").write_text("L\n10\n20\n30\n", encoding="ascii")
    command = {
        "batch": ("batch", tmp_path / "links.csv", "--strategy", "radial"),
        "sweep": ("sweep", "length-km", "--values", "10,20,30", "--alpha", 0.7),
    }[name]
    output = tmp_path / f"stopped-{name}.csv"
    released = rows_of(output.read_text(encoding="utf-8"))
    read_back = json.loads(qkdplan("batch", output, "--json").out)
    assert read_back[1]["key_rate"] == pytest.approx(float(released[1]["key_rate"]), 1e-12)
    solves.clear()
    done = qkdplan(
        *command, "--xi", 0, "--nu-el", 0.04, "--beta", "95 ± 1 %", "-o", output, "--json"
    )
    old, _, new = json.loads(done.out)
    assert (len(solves), old["key_rate"]) == (1, float(released[0]["key_rate"]))
    assert (old["notices"], old["decoder"].keys()) == (new["notices"], new["decoder"].keys())
    header = list(rows_of(output.read_text(encoding="utf-8"))[0])
    assert header[: len(released[0])] == list(released[0])


def test_a_users_modules_in_the_working_folder_reach_neither_workers_nor_exports(tmp_path):
    for module in ("signal", "select", "random", "resources"):
        (tmp_path / f"{module}.py").write_text("raise SystemExit(9)", encoding="ascii")
    script = (
        "import sys, engine.lab.export, engine.planning.processes as p;"
        "assert 'resources' not in sys.modules;"
        "print(*p.run_in_processes(sorted, [[2, 1]], 1, str, int))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", f"import sys; sys.path[0] = {str(ROOT)!r};{script}"], cwd=tmp_path
    )
    assert printed.split() == [b"1", b"2"]


@posix
@pytest.mark.parametrize("stop", ["SIGTERM", "SIGHUP", "SIGKILL"])
@pytest.mark.slow(keep_every=3)
def test_a_killed_batch_keeps_its_rows(tmp_path, stop):
    lines = [f"{10 + n / 100},0.01,0.7,0.5" for n in range(900)]
    (tmp_path / "links.csv").write_text("\n".join(["L,xi,alpha,delta_r", *lines, ""]), "ascii")
    output, number = tmp_path / "out.csv", getattr(signal, stop)
    with program(
        *("batch", tmp_path / "links.csv", "-o", output, "--workers", 1),
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as process:
        while not output.exists() and process.poll() is None:
            time.sleep(0.02)
        with pytest.raises(RefusedError) as refusal:
            write_atomic(output, "another program's")
        process.send_signal(number)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == (-number if stop == "SIGKILL" else 128 + number)
    assert (refusal.value.notice.code, check_writable(output)) == ("output-in-use", ())
    kept = sum(map(bool, rates(output)))
    assert 0 < kept <= (tmp_path / "out.csv.resume").read_bytes().count(b"lower_bound") < 900


def test_the_file_is_written_though_nobody_reads_the_json(commands, tmp_path):
    with program(
        *commands["batch"], "--json", "-o", tmp_path / "p.csv", stdout=subprocess.PIPE
    ) as p:
        p.stdout.close()
        assert "Traceback" not in p.stderr.read()
    assert len(rates(tmp_path / "p.csv")) == 4


@posix
def test_a_workbook_that_cannot_be_written_costs_no_result(commands, tmp_path):
    import resource

    with program(
        *(*commands["batch"], "-o", tmp_path / "p.xlsx"),
        stdout=subprocess.PIPE,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    ) as process:
        printed, errors = process.communicate()
    assert (process.returncode, "Traceback" in errors) == (1, False)
    assert str(tmp_path / "p.xlsx") in errors.splitlines()[-1]
    assert os.strerror(errno.EFBIG) in errors.splitlines()[-1]
    assert [float(row["key_rate"]) > 0 for row in rows_of(printed)] == [True] * 4


@pytest.mark.parametrize("name", ["batch", "sweep", "map"])
@pytest.mark.parametrize("file", ["out.csv", "out.xlsx", "out.json"])
def test_what_we_write_is_read_again(qkdplan, commands, tmp_path, name, file):
    options = (*commands[name], "--frame-error-rate", "2 %", "--symbol-rate", "1.125", "--json")
    first = qkdplan(*options, *(() if "json" in file else ("-o", tmp_path / file)))
    if "json" in file:
        (tmp_path / file).write_text(first.out, encoding="utf-16")  # As PowerShell redirects.
    again = json.loads(qkdplan("batch", tmp_path / file, "--json").out)
    assert [row["scenario"] for row in again] == [row["scenario"] for row in json.loads(first.out)]


@pytest.mark.parametrize("file", ["out.csv", "out.xlsx"])
def test_choices_and_the_users_text_survive_a_second_run(qkdplan, tmp_path, file):
    texts = ["=1+1", "-", "1.10", "007", "a\rb", "2026-03-02", "TRUE", "12345678901234567890"]
    lines = [f'"{text}";1,250;0,25;0,6;0,7' for text in texts]
    table = "\n".join(["note;L;T;eta;key_rate", *lines, ""])
    (tmp_path / "links.csv").write_text(table, encoding="ascii", newline="")
    choices = ("--column", "T=keep", "--column", "eta=eta_d", "--xi", 0, "--strategy", "none")
    qkdplan("batch", tmp_path / "links.csv", *choices, "--alpha", 0.7, "-o", tmp_path / file)
    again = json.loads(qkdplan("batch", tmp_path / file, "--json").out)
    assert [row["columns"]["note"].replace("\n", "\r") for row in again] == texts
    assert {(r["scenario"]["length_km"], r["scenario"]["eta_d"]) for r in again} == {(1.25, 0.6)}


def test_a_workbook_keeps_every_digit_and_says_what_it_cuts(qkdplan, tmp_path):
    (tmp_path / "links.csv").write_text(f"L,note\n10,{'x' * 40_000}\n", encoding="ascii")
    options = (*LINK, "--delta-r", 0.5, "--json", "-o", tmp_path / "out.xlsx")
    done = qkdplan("batch", tmp_path / "links.csv", *options)
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert sheet["B2"].value == table_output._CUT_MARK.rjust(32_767, "x")
    changed = done.notices["cell-changed"].values
    assert (changed["cell"], changed["others"], changed["change"].code) == ("B2", 0, "text-cut")
    assert sheet["C2"].value == json.loads(done.out)[0]["key_rate"]


def test_only_an_earlier_output_of_the_same_kind_is_replaced_unkept(qkdplan, commands, tmp_path):
    output = tmp_path / "out.csv"

    def is_backed_up(name, *options):
        return "backup-made" in qkdplan(*commands[name], *options, "-o", output).notices

    runs = [("sweep", 0.9), ("map", 0.91), ("batch", 0.92), ("batch", 0.93)]
    assert [is_backed_up(name, "--beta", beta) for name, beta in runs] == [0, 0, 1, 0]
    output.write_text(output.read_text("utf-8").replace("\n", ",my notes\n"), "utf-8")
    assert is_backed_up("batch")


@pytest.mark.parametrize("name", ["batch", "sweep", "map"])
def test_optimistic_defaults_and_a_left_out_spread_are_said_in_every_row(qkdplan, commands, name):
    command = [part for part in commands[name] if part not in ("--eta-d", 0.72)]
    text = qkdplan(*command, "--beta", "95 ± 1 %")
    printed = json.loads(qkdplan(*command, "--beta", "95 ± 1 %", "--json").out)
    expected = [("optimistic-default", "eta_d"), ("uncertainty-left-out", "beta")]
    for code, field in expected:
        notice = text.notices[code]
        assert (notice.field, text.err.count(notice.text)) == (field, 1)
        assert all(notice.text in row["warnings"] for row in rows_of(text.out))
    assert all([(n["code"], n["field"]) for n in row["notices"]] == expected for row in printed)
    assert "nu_el" not in text.err


def test_an_unsettled_cutoff_is_plainly_no_bound(qkdplan):
    link = ("--length-km", 5, "--xi", 0.1114, "--alpha", 0.7, "--delta-r", 1.1)
    done = qkdplan("sweep", "cutoff", *link, "--values", 8)
    (row,), warning = rows_of(done.out), done.notices["cutoff-not-settled"].text
    assert (row["is_secure_bound"], warning in row["warnings"]) == ("False", True)


def test_a_sweep_over_the_block_length(qkdplan, tmp_path):
    link = {
        "length_km": 25,
        "xi": 0.01,
        "eta_d": 0.72,
        "nu_el": 0.04,
        "alpha": 0.75,
        "delta_r": 0.6,
    }
    options = [f"--{name.replace('_', '-')}={value}" for name, value in link.items()]
    grid = ("--from", "1e8", "--to", "1G", "--points", 3, "--log", "--epsilon", "1e-9")
    qkdplan("sweep", "block-length", *options, *grid, "-o", tmp_path / "n.csv")
    rows = rows_of((tmp_path / "n.csv").read_text(encoding="utf-8"))
    assert [row["block_length"] for row in rows] == ["100000000", "316227766", "1000000000"]
    endless = key_rate(Scenario(**link)).key_rate
    for row in rows:
        assert 0 < float(row["key_rate"]) < float(row["infinite_key_rate"]) == endless
        assert float(row["key_rate"]) == int(row["key_length"]) / int(row["block_length"])
        assert 0 < float(row["renyi_s"]) < float(row["test_fraction"]) < 1
    again = json.loads(qkdplan("batch", tmp_path / "n.csv", "--json").out)
    assert [r["key_rate"] for r in again] == pytest.approx(
        [float(r["key_rate"]) for r in rows], 1e-3
    )
    assert again[0]["epsilon"] == 1e-9


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("length-km", "2dB,4dB", [10, 20]),
        ("length-km", "500m,4 dB,7", [0.5, 20, 7]),
        ("Beta", "0,9; 0,95", [0.9, 0.95]),
        ("Beta", "90,95%", [0.9, 0.95]),
    ],
)
def test_a_sweeps_values_take_units(qkdplan, name, text, expected):
    length = ("--length-km", 10) if name == "Beta" else ()
    rows = rows_of(qkdplan("sweep", name, *LINK, *length, "--values", text).out)
    assert [float(next(iter(row.values()))) for row in rows] == expected


@pytest.mark.parametrize(
    ("arguments", "code", "field", "shown"),
    [
        (("beta", "--values", "0,011"), "decimal-mark-unclear", "values", "0,011"),
        (("beta", "--values", "0.9,95%"), "unit-unclear", "values", "0.9,95%"),
        (("beta", "--values", "0.9±0.1"), "invalid-value", "values", "0.9±0.1"),
        (("beta", "--from", "1 km", "--to", 1), "unknown-unit", "from", "--from"),
        (("epsilon", "--values", "1e-9"), "needs-block-length", "epsilon", "--block-length"),
        (("block-length", "--values", "1e9,infinite"), "invalid-value", "values", "infinite"),
        (
            ("block-length", "--accounting", "moments"),
            "conflicting-inputs",
            "block_length",
            "moments",
        ),
        (("beta", "--values", 1, "-o", "old.xls"), "unknown-format", "output", "old.xls"),
    ],
)
def test_bad_sweeps(qkdplan, arguments, code, field, shown):
    done = qkdplan("sweep", *arguments, *LINK, "--length-km", 10)
    assert (done.status, done.notices[code].field) == (2, field)
    assert shown in done.err


def test_a_sweep_to_infinite_blocks_names_the_column_that_has_their_rate(qkdplan):
    done = qkdplan("sweep", "block-length", "--values", "1e9,infinite", *LINK, "--length-km", 10)
    assert "infinite_key_rate" in done.err
