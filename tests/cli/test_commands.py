import csv
import io
import json
import math
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import engine.cli
from engine import InputError, Scenario, SolverError, key_rate
from engine.cli.report import rate_text
from engine.model.studies import loss_words

LINK = ["--length-km", 50, "--xi", 0.01]
POINT = [*LINK, "--alpha", 0.7]
SCENARIO = Scenario(length_km=50, xi=0.01, alpha=0.7)
KEYS = {
    "key_rate",
    "lower_bound",
    "upper_bound",
    "is_secure_bound",
    "p_pass",
    "leakage",
    "cutoff",
    "warnings",
    "seconds",
    "strategy",
    "alpha",
    "delta_r",
    "delta_a",
    "delta_c",
    "assumptions",
}


def answer(run):
    assert run.status == 0, run.err
    return json.loads(run.out)


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def refusal_of(*arguments):
    """The notice of the error with which a command line ends."""
    arguments = list(map(str, arguments))
    with pytest.raises(InputError) as caught:
        engine.cli.build_app(arguments)(arguments)
    return caught.value.notice


def test_rate(qkdplan):
    found = answer(qkdplan("rate", *POINT, "--delta-r", 0.55, "--json"))
    assert found.keys() >= KEYS
    assert found["key_rate"] == key_rate(Scenario(length_km=50, xi=0.01, delta_r=0.55)).key_rate
    text = qkdplan("rate", *POINT).out
    assert " 0.0100793 " in text
    assert found["attacks"] == "collective"
    assert found["assumptions"][0] in text


@pytest.mark.wording
def test_the_first_line_says_whether_there_is_secure_key(qkdplan):
    assert qkdplan("rate", *POINT).out.startswith("Secure key rate  0.0100793 bit/symbol")
    assert rate_text(key_rate(SCENARIO.replace(xi=0)).replace(lower_bound=-1)).startswith("no key")


def test_no_key_is_an_answer(qkdplan):
    found = answer(qkdplan("rate", *POINT, "--xi", 0.1, "--json"))
    assert found["lower_bound"] < found["key_rate"] == 0
    assert rate_text(key_rate(SCENARIO.replace(xi=0.1))) in qkdplan("rate", *POINT, "--xi", 0.1).out


@pytest.mark.parametrize("command", [["rate"], ["optimize", "--strategy", "none"]])
@pytest.mark.parametrize("doubtful", [["--accounting", "published"], ["--cutoff", 2]])
@pytest.mark.wording
def test_what_is_no_bound_is_never_called_secure(qkdplan, command, doubtful):
    run = qkdplan(*command, *POINT, *doubtful)
    assert "no security bound" in run.out
    assert "no security bound" in run.err
    assert "Secure" not in run.out


def test_cutoff_free_shows_its_cost(qkdplan):
    text = qkdplan("rate", *POINT, "--accounting", "cutoff-free", "--cutoff", 8).out
    assert "W = 6.944e-9" in text
    assert f"{rate_text(key_rate(SCENARIO))} (certified)" in text


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        (["rate", *POINT, "--xi", "nan"], "xi"),
        (["rate", *POINT, "--alpha", "inf"], "alpha"),
        (["rate", *POINT, "--length-km", -1], "length_km"),
        (["rate", *POINT, "--eta-d", 1.2], "eta_d"),
        (["rate", *POINT, "--nu-el", "much"], "nu_el"),
        (["rate", *POINT, "--delta-r", 9], "delta_r"),
        (["rate", *POINT, "--delta-a", 0.8], "delta_a"),
        (["rate", *POINT, "--delta-c", 0.1, "--states", 8], "delta_c"),
        (["rate", *POINT, "--states", 5], "states"),
        (["rate", *POINT, "--cutoff", 1000], "cutoff"),
        (["rate", *LINK], "alpha"),
        (["optimize", "--xi", 0.01], "length_km"),
        (["optimize", *LINK, "--strategy", "cross", "--states", 8], "strategy"),
        (["optimize", *LINK, "--max-p-pass", "nan"], "max_p_pass"),
        (["sweep", "xi", *POINT, "--values", "0.1"], "xi"),
        (["sweep", "beta", *POINT, "--values", "a"], "values"),
        (["sweep", "beta", *POINT, "--from", 0, "--to", 1, "--log"], "from"),
        (["sweep", "beta", *LINK, "--values", "0.9"], "alpha"),
        (["sweep", "beta", *POINT, "--values", "0.9", "-o", "absent/x.csv"], "output"),
        (["map", *POINT, "--max-delta-a", 1], "max_delta_a"),
        (["pass-rate", *POINT, "--p-pass", 2], "p_pass"),
        (["limit", "xi", *POINT, "--wanted-rate", -1], "wanted_rate"),
        (["tolerance", *POINT, "--pm", "xi"], "pm"),
        (["ber-map", *POINT, "--points", 10**6], "points"),
    ],
)
def test_bad_input_names_the_field(qkdplan, arguments, field):
    run = qkdplan(*arguments)
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith(f"error: {field}")


def test_an_infeasible_cutoff_fails(qkdplan):
    run = qkdplan("rate", *LINK, "--length-km", 5, "--states", 8, "--alpha", 1.8, "--cutoff", 8)
    assert (run.status, run.out) == (1, "")
    with pytest.raises(SolverError) as caught:
        key_rate(SCENARIO.replace(length_km=5, states=8, alpha=1.8, cutoff=8))
    notice = caught.value.notice
    assert (notice.code, notice.field) == ("cutoff-too-low", "cutoff")
    assert run.err == f"error: {notice.text}\n"


def test_optimize(qkdplan):
    found = answer(qkdplan("optimize", *POINT, "--max-p-pass", 0.5, "--json"))
    assert found.keys() >= KEYS
    assert (found["strategy"], found["alpha"]) == ("radial", 0.7)
    assert found["p_pass"] == pytest.approx(0.5)
    # A strategy that gains nothing names the simpler one that is as good, in place of a rate.
    assert re.search(
        r"^  radial-angular \D* radial$", qkdplan("optimize", *POINT).out, re.MULTILINE
    )


def test_sweep_streams_rows_and_reports_failed_ones(qkdplan, tmp_path):
    run = qkdplan("sweep", "beta", *POINT, "--values", "0.9,2,0.95")
    first, bad, last = rows(run.out)
    assert float(first["key_rate"]) < float(last["key_rate"]) == pytest.approx(0.0100793, rel=1e-5)
    assert bad["error"] in run.err
    assert (run.status, bad["key_rate"]) == (0, "")
    file = tmp_path / "rates.csv"
    options = [
        "--from",
        10,
        "--to",
        20,
        "--points",
        2,
        "--strategy",
        "radial",
        "-o",
        file,
        "--json",
    ]
    found = answer(qkdplan("sweep", "length-km", "--xi", 0.01, *options))
    assert [point["length_km"] for point in found] == [10, 20]
    saved = rows(file.read_text(encoding="utf-8"))
    assert [float(row["delta_r"]) for row in saved] == [point["delta_r"] for point in found]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_keeps_the_rows_so_far():
    options = ["sweep", "beta", *POINT, "--from", 0.8, "--to", 1, "--points", 50000, "--workers", 2]
    with subprocess.Popen(
        [sys.executable, "-m", "engine.cli", *map(str, options)],
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        head = process.stdout.readline() + process.stdout.readline()
        process.send_signal(signal.SIGINT)
        kept, errors = rows(head + process.stdout.read()), process.stderr.read()
    assert process.returncode == 130
    last = errors.splitlines()[-1]
    assert last.startswith("warning: ")
    assert re.findall(r"\d+", last) == [str(len(kept))]
    assert all(float(row["key_rate"]) > 0 for row in kept)


def test_the_other_studies(qkdplan):
    quick = [*POINT, "--cutoff", 9]
    assert len(rows(qkdplan("map", *quick, "--points", 2).out)) == 4
    curve = answer(qkdplan("pass-rate", *quick, "--points", 3, "--json"))
    assert curve["break_even"]["p_pass"] == pytest.approx(0.508, abs=0.002)
    assert "break-even" in qkdplan("pass-rate", *quick, "--points", 3).out
    found = answer(qkdplan("limit", "length-km", *quick, "--hold", "--wanted-bps", 1e6, "--json"))
    assert 50 < found["value"] < 50.3
    assert "ξ = 0.04" in qkdplan("limit", "xi", *quick, "--hold").out
    box = ["--pm", "xi=0.002", "--strategy", "radial"]
    found = answer(qkdplan("tolerance", *quick, *box, "--json"))
    assert found["worst_case"]["key_rate"] < found["nominal"]["key_rate"]
    assert "ξ = 0.012" in qkdplan("tolerance", *quick, *box).out
    text = qkdplan("compare", "detector", *quick, "--strategy", "none").out
    trusted, untrusted = (
        key_rate(SCENARIO.replace(cutoff=9, detector=trust)).assumptions
        for trust in ("trusted", "untrusted")
    )
    (difference,) = set(untrusted) - set(trusted)
    assert re.search(rf"^untrusted .*:\n  {re.escape(difference)}$", text, re.MULTILINE)
    curves = answer(qkdplan("curves", "--xi", 0.01, "--to", 50, "--points", 2, "--json"))
    assert [row["repeaterless"] for row in curves] == [None, pytest.approx(-math.log2(0.9))]
    errors = rows(qkdplan("ber-map", *POINT, "--points", 3).out)
    assert float(errors[4]["bit_error_rate"]) == pytest.approx(0.5)


def test_a_fault_is_logged_and_not_shown_as_a_traceback(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(engine.cli, "run", lambda arguments: 1 / 0)
    with pytest.raises(SystemExit) as stop:
        engine.cli.main()
    assert stop.value.code == 1
    (log,) = tmp_path.iterdir()
    assert str(log) in capsys.readouterr().err
    assert "Traceback" in log.read_text(encoding="utf-8")


DETECTOR = ["--eta-d", 0.72, "--nu-el", 0.04]
BLOCK = ["--length-km", 25, "--xi", 0.01, *DETECTOR, "--alpha", 0.75, "--delta-r", 0.55]


@pytest.mark.parametrize(
    "command",
    [
        ["rate"],
        ["optimize", "--strategy", "none"],
        ["limit", "xi", "--hold"],
        ["pass-rate", "--points", 2],
    ],
)
def test_an_optimistic_default_draws_a_warning(qkdplan, command):
    run = qkdplan(*command, *POINT, "--json")
    found = answer(run)
    notices = found.get("result", found.get("chosen", found))["notices"]
    assert [(n["code"], n["field"]) for n in notices] == [
        ("optimistic-default", "eta_d"),
        ("optimistic-default", "nu_el"),
    ]
    assert all(notice["text"] in run.err for notice in notices)


def test_a_perfect_detector_that_was_typed_draws_no_warning(qkdplan):
    assert answer(qkdplan("rate", *POINT, "--eta-d", 1, "--nu-el", 0, "--json"))["warnings"] == []
    free = answer(qkdplan("rate", *POINT, *DETECTOR, "--accounting", "cutoff-free", "--json"))
    assert [notice["field"] for notice in free["notices"]] == ["fourth_moment"]


def test_a_block(qkdplan):
    found = answer(
        qkdplan("rate", *BLOCK, "--block-length", "1e9", "--pilot-fraction", 0.5, "--json")
    )
    assert (found["accounting"], found["block_length"], found["epsilon"]) == (
        "finite",
        10**9,
        1e-10,
    )
    assert found["key_rate"] == found["key_length"] / 2e9 == pytest.approx(0.0131, abs=1e-4)
    assert 0 < found["renyi_s"] < found["test_fraction"] < 0.1
    budget = found["budget"]
    assert budget["start"] - sum(budget["parts"].values()) == pytest.approx(found["key_rate"])
    (margin,) = found["notices"]
    assert (found["attacks"], margin["field"]) == ("general", "vacuum_margin")
    assert 0.1 < margin["values"]["lost_share"] < 0.4
    text = qkdplan("rate", *BLOCK, "--block-length", "1e9", "--eta-d-pm", 0.01).out
    result = key_rate(Scenario(**found["scenario"]).replace(pilot_fraction=0, eta_d_pm=0.01))
    assert all(assumption in text for assumption in result.assumptions)
    parts = (f"{result.key_length:,}", loss_words("hashing"), "eta_d_pm", "qkdplan checklist")
    assert all(part in text for part in parts)


def test_a_block_that_is_too_short_is_told_what_would_do(qkdplan):
    found = answer(qkdplan("rate", *BLOCK, "--block-length", "1e5", "--json"))
    assert found["key_rate"] == found["key_length"] == 0
    assert 4e6 < found["shortest_block"] < 7e6
    assert found["notices"][0]["code"] == "shortest-block"


@pytest.mark.slow
def test_the_rate_against_the_block_length(qkdplan):
    found = answer(qkdplan("block", *BLOCK, "--strategy", "radial", "--workers", 1, "--json"))
    rates = [point["key_rate"] for point in (*found["points"], found["infinite"])]
    assert len(rates) == 8
    assert rates[0] > 0 and rates == sorted(rates)
    assert found["shortest_seconds"] == found["points"][0]["block_length"] / 1e8


@pytest.mark.parametrize(
    ("options", "field", "code"),
    [
        (["--block-length", 10], "block_length", "out-of-range"),
        (
            ["--block-length", "1e9", "--accounting", "moments"],
            "block_length",
            "conflicting-inputs",
        ),
        (["--accounting", "finite"], "block_length", "missing-value"),
        (["--block-length", "1e9", "--epsilon", 2], "epsilon", "out-of-range"),
        (["--block-length", "1e9", "--test-fraction", 0], "test_fraction", "out-of-range"),
        (["--block-length", "1e9", "--renyi-s", 0.5], "renyi_s", "out-of-range"),
        (["--epsilon", "1e-6"], "epsilon", "needs-block-length"),
        (["--beta", 1.16], "beta", "inefficiency-for-beta"),
    ],
)
def test_bad_block_options_are_named(qkdplan, options, field, code):
    run, notice = qkdplan("rate", *BLOCK, *options), refusal_of("rate", *BLOCK, *options)
    assert (run.status, notice.field, notice.code) == (2, field, code)
    assert run.err.startswith(f"error: {field}")
    assert notice.text in run.err


@pytest.mark.parametrize(
    ("arguments", "field", "other"),
    [
        (["rate", "--delta-c", 0.1, "--states", 8], "delta_c", "states"),
        (["rate", "--delta-c", 0.1, "--delta-a", 0.1], "delta_c", "delta_a"),
        (["limit", "xi", "--hold", "--decoder-rate", "1 MBd"], "hold", "decoder_rate"),
        (["limit", "xi", "--wanted-rate", 0, "--wanted-bps", 0], "wanted_bps", "wanted_rate"),
        (["compare", "accounting", "--strategy", "none"], "strategy", "subject"),
    ],
)
def test_a_conflict_names_both_inputs(arguments, field, other):
    notice = refusal_of(*arguments, *POINT)
    assert (notice.code, notice.field) == ("conflicting-inputs", field)
    assert notice.values["conflicts_with"] == other


def test_a_command_without_a_worst_case_says_where_a_width_belongs(qkdplan):
    arguments = ["optimize", *LINK, "--pm", "xi=0.002"]
    done, notice = qkdplan(*arguments), refusal_of(*arguments)
    assert (done.status, done.out) == (2, "")
    assert (notice.code, notice.values["command"]) == ("conflicting-inputs", "tolerance")
    assert done.err == f"error: pm (--pm): {notice.text}\n"
