"""The commands about codes, changes and requirements."""

import json
import re

import pytest

from engine import (
    Outcome,
    Scenario,
    Search,
    ShortestBlock,
    SolverError,
    improve,
    key_rate,
    optimize,
    worst_case,
)
from engine.model.figures import at_most
from engine.model.requirements import REQUIREMENTS
from engine.model.studies import BlockStudy

#: Without excess noise the rate has a closed form, so searches on it are quick.
QUIET = ["--length-km", 25, "--xi", 0, "--eta-d", 0.72, "--nu-el", 0.04]
LINK = Scenario(length_km=25, xi=0, eta_d=0.72, nu_el=0.04)
CODES = ["--code-rate", 0.02, "--code-rate", "10%"]
RADIAL = ["--strategy", "radial"]


def answer(run):
    assert run.status == 0, run.err
    return json.loads(run.out)


def test_a_search_takes_several_codes(qkdplan):
    found = answer(qkdplan("optimize", *QUIET, *CODES, *RADIAL, "--json"))
    assert found["decoder"]["code_rate"] == found["scenario"]["code_rate"] == 0.1
    search = Search(strategy="radial", code_rates=(0.02, 0.1))
    assert found["key_rate"] == optimize(LINK, search).result.key_rate


@pytest.mark.parametrize(
    "command",
    [
        ["rate", "--alpha", 0.7],
        ["optimize"],
        ["limit", "length-km", "--alpha", 0.7, "--hold"],
        ["compare", "decisions"],
        ["pass-rate", "--points", 2],
        ["tolerance", "--pm", "length_km=1"],
        ["improve", "--workers", 1, "--no-suggest"],
        ["decoder", "--points", 2],
    ],
)
@pytest.mark.wording
def test_every_printed_result_names_its_code(qkdplan, command):
    run = qkdplan(*command, *QUIET)
    assert run.status == 0, run.err
    assert "code rate" in run.out or "Code needed" in run.out


def test_no_key_names_what_would_bring_it_back(qkdplan):
    options = ["rate", *QUIET, "--alpha", 0.7, "--delta-r", 0.5, "--code-rate", 0.9]
    found = answer(qkdplan(*options, "--json"))
    assert found["remedies"][0]["field"] == "code_rate"
    assert [notice["text"] for notice in found["notices"]] == found["warnings"]
    assert {notice["code"] for notice in found["notices"]} == {"way-to-key", "code-cannot-decode"}
    assert found["notices"][0]["text"] in qkdplan(*options).out


def test_improve_prints_the_engines_ranking(qkdplan):
    own = [
        "--workers",
        1,
        "--change",
        "eta_d=80%,length_km_pm=0.5",
        "--change",
        "soft-decisions,8psk",
    ]
    found = answer(qkdplan("improve", *QUIET, "--pm", "length-km=1", *own, "--json"))
    rates = {each["change_code"]: each["bits_per_second"] for each in found["changes"]}
    assert list(rates.values()) == sorted(rates.values(), reverse=True)
    assert next(iter(rates)) == "soft-decisions+8psk"
    study = improve(LINK, {"length_km": 1})
    assert found["baseline"]["key_rate"] == study.baseline.result.key_rate
    assert all(rates[each.change.code] == each.bits_per_second for each in study.changes)
    (mine,) = (each for each in found["changes"] if each["change_values"] == {"eta_d": 0.8})
    assert (mine["pm"], mine["scenario"]["length_km"]) == ({"length_km": 0.5}, 25.5)
    assert found["gaussian_reference"]["is_secure_bound"] is False


def test_the_decoder_command(qkdplan):
    found = answer(qkdplan("decoder", *QUIET, *CODES, *RADIAL, "--points", 2, "--json"))
    assert [code["decoder"]["code_rate"] for code in found["codes"]] == [0.02, 0.1]
    assert found["best_code_rate"] == 0.1
    assert found["curve"]["points"][0]["decoder"]["raw_bits_per_second"] == 2e8


def test_the_checklist(qkdplan):
    listed = answer(qkdplan("checklist", "--json"))
    assert [each["code"] for each in listed] == [each.code for each in REQUIREMENTS]
    assert qkdplan("checklist").out.count("[ ]") == len(REQUIREMENTS)


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        (["rate", "--alpha", 0.7, *CODES], "code_rate"),
        (["optimize", "--code-rate", 0.1, "--code-rate", 1], "code_rate"),
        (["optimize", "--code-rate", 0.1, "--code-rate", "any"], "code_rate"),
        (["limit", "xi", "--alpha", 0.7, "--hold", *CODES], "hold"),
        (["optimize", "--decisions", "soft", "--strategy", "cross"], "strategy"),
        (["compare", "accounting", "--alpha", 0.7, "--max-p-pass", 0.5], "max_p_pass"),
        (["compare", "decisions", "--decisions", "soft"], "decisions"),
        (["improve", "--change", "eta_d=7"], "change"),
        (["improve", "--change", "colour=blue"], "change"),
        (["improve", "--change", "each-block"], "change"),
        (["improve", "--change", "rings=2"], "change"),
    ],
)
def test_bad_input_names_the_field(qkdplan, arguments, field):
    run = qkdplan(*arguments, *QUIET)
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith(f"error: {field}")


def test_the_block_command_reports_the_points_that_failed(qkdplan, monkeypatch):
    failed = Outcome.failed(0, {"block_length": 1e9}, SolverError.of("no-table", "no table"))
    study = BlockStudy(
        points=(failed,),
        infinite=Outcome(index=0, result=key_rate(LINK)),
        shortest=ShortestBlock(block_length=None, seconds=None, result=None),
    )
    monkeypatch.setattr("engine.cli.block.block_study", lambda *_, **__: study)
    run = qkdplan("block", *QUIET, "--json")
    assert answer(run)["points"] == [{"block_length": 10**9, "error": failed.failure.text}]
    assert failed.failure.text in run.err
    assert re.search(r"^1e9 +\w+$", qkdplan("block", *QUIET).out, re.MULTILINE)


def test_both_limits(qkdplan):
    held = ["--alpha", 0.7, "--hold", "--cutoff", 9, "--points", 0, "--wanted-bps", "1 Mbit/s"]
    found = answer(qkdplan("limit", "both", *QUIET, *held, "--json"))
    limits = [found[name]["result"] for name in ("xi", "length_km")]
    assert [point["scenario"] for point in found["frontier"]] == [r["scenario"] for r in limits]
    assert all(1e6 <= result["bits_per_second"] < 1.01e6 for result in limits)


def test_the_code_that_is_named_beside_a_worst_case_decodes_at_every_corner(qkdplan):
    box = {"eta_d": 0.05, "length_km": 1}
    options = ["--pm", "eta_d=0.05", "--pm", "length_km=1", "--alpha", 0.7, "--strategy", "none"]
    found = answer(qkdplan("decoder", *QUIET, *options, "--points", 2, "--json"))
    highest = found["highest_code_rate"]
    assert highest < found["result"]["decoder"]["code_rate"]
    assert worst_case(LINK.replace(code_rate=0.9999 * highest), box).has_secure_key
    assert not worst_case(LINK.replace(code_rate=1.0001 * highest), box).has_secure_key
    assert f" {at_most(highest)}\n" in qkdplan("tolerance", *QUIET, *options).out


def test_a_wanted_rate_is_not_shown_higher_than_it_is(qkdplan):
    held = ["--alpha", 0.7, "--hold", "--wanted-rate", 0.0123459]
    assert " 0.01234 " in qkdplan("limit", "length-km", *QUIET, *held).out.splitlines()[0]


def test_export_and_verify_show_the_rate_rounded_down(qkdplan, tmp_path):
    file = tmp_path / "link.json"
    exported = qkdplan("export", *QUIET, "--alpha", 0.7, "--delta-r", 0.5, "-o", file)
    found = answer(qkdplan("verify", file, "--json"))
    lines = qkdplan("verify", file).out.splitlines()
    stated, proved = (line.split()[1] for line in lines[1:3])
    assert stated == at_most(found["stated_rate"], 10)
    assert proved == at_most(found["proved_rate"], 10)
    assert f" {stated} " in exported.out
