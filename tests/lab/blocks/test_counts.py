"""From counts to a key length, through the command."""

import json
import math
from fractions import Fraction

import pytest
from scipy.stats import binom

from engine.lab.blocks.chance import is_implausible
from engine.lab.blocks.request import block_key
from engine.lab.export import NotVerifiedError, certify, render
from engine.model.errors import InputError, QkdError, RefusedError, with_field
from engine.model.requirements import claim_of, requirements_of


def codes(answer):
    return [notice["code"] for notice in answer["notices"]]


@pytest.fixture
def run(qkdplan, export, honest, tmp_path):
    """The command, on the honest counts with some changes."""

    def call(*options, leak=export.leak, path=export.path, **changes):
        (tmp_path / "counts.json").write_text(json.dumps(honest.counts.summary() | changes))
        leak_option = () if leak is None else ("--leak-bits", leak)
        return qkdplan(
            "key-length", path, "--counts", tmp_path / "counts.json", *leak_option, *options
        )

    return call


def test_the_length_is_the_formula_rounded_down(run, export, honest):
    """In fractions, from the file's own numbers."""
    table, counts = json.loads(export.path.read_text(encoding="utf-8"))["block"], honest.counts
    scores = (*table["scores"], table["discarded_score"], table["kept_score"])
    seen = (*counts.cells, counts.discarded, counts.kept)
    score = sum(n * Fraction(f) for n, f in zip(seen, scores, strict=True))
    hashing = (1 + 1 / table["renyi_s"]) * math.log2(2e10)
    done = run("--json")
    answer = json.loads(done.out)
    assert (done.status, codes(answer)) == (0, [notice.code for notice in export.document.notices])
    assert answer["key_length"] == math.floor(score - export.leak - Fraction(hashing) - 35) > 0
    assert (answer["score"], answer["leak_bits"]) == (float(score), export.leak)
    assert answer["charges"] == {
        "privacy_amplification": pytest.approx(hashing),
        "verification": 35,
    }
    assert (answer["counts"], answer["epsilon"]) == (counts.summary(), 1e-10)
    assert (answer["attacks"], answer["cause"]) == ("general", None)
    assert answer["requirements"] == [r.summary() for r in requirements_of(export.document.inputs)]
    for name, true in (("transmittance", 10**-0.02), ("xi", 0.01), ("phase_error", 0)):
        low, high = answer["link"][f"{name}_interval"]
        assert abs(answer["link"][name] - true) < high - low
    rounded_up = json.loads(run("--json", leak=export.leak + 0.01).out)
    assert rounded_up["key_length"] == answer["key_length"] - 1


def test_the_text_gives_the_length_each_charge_the_link_and_a_short_claim(run, export, honest):
    text = run().out
    assert text.splitlines()[0] == honest.headline
    assert f" {honest.key_length:,} " in honest.headline and "1e-10" in honest.headline
    for part in (
        f"-{export.leak:,}",
        "-35.0",
        claim_of(export.document.inputs),
        "qkdplan checklist",
    ):
        assert part in text
    assert all(value in text for _, value in honest.link_rows) and len(text.splitlines()) < 16


def test_a_noisy_block_gives_0_and_its_cause(run, export, draw_block):
    counts = draw_block(export, [{"xi": 0.4}]).counts.summary()
    answer, done = json.loads(run("--json", **counts).out), run(**counts)
    assert (answer["key_length"], answer["cause"]["code"]) == (0, "noise-rose")
    assert answer["cause"]["values"]["xi"] == pytest.approx(0.4, abs=0.05)
    assert answer["losses"][0]["bits"] < 0
    assert done.status == 0 and answer["cause"]["text"] in done.out and "cell" not in done.out


@pytest.mark.parametrize(
    ("change", "kind", "code"),
    [
        (lambda c: {"leak_bits": None}, InputError, "leak-required"),
        (lambda c: {"kept": c.kept - 1}, InputError, "not-a-whole-block"),
        (
            lambda c: {"cells": [0] * 103, "kept": c.kept + c.tests},
            RefusedError,
            "implausible-test-count",
        ),
        (
            lambda c: {"kept": 0, "discarded": c.kept + c.discarded},
            RefusedError,
            "kept-share-contradicts-tests",
        ),
        (lambda c: {"export": "a123456789abcdef"}, RefusedError, "other-export"),
    ],
)
def test_refusals_give_the_cause_and_no_length(run, export, honest, tmp_path, change, kind, code):
    done = run("--json", leak=None, **{"leak_bits": export.leak} | change(honest.counts))
    assert (done.status, done.out) == (1 + (kind is InputError), "")
    with pytest.raises(QkdError) as caught:
        block_key(export.verified, counts=[tmp_path / "counts.json"])
    assert isinstance(caught.value, kind) and caught.value.notice.code == code
    assert caught.value.notice.text in done.err


@pytest.mark.parametrize(
    ("leak", "code"), [(-1, "invalid-value"), ("nan", "not-a-number"), ("5 bytes", "unknown-unit")]
)
def test_a_bad_leak_is_named(run, export, leak, code):
    done = run(leak=leak)
    assert (done.status, "leak" in done.err) == (2, True)
    with pytest.raises(InputError) as caught:
        block_key(export.verified, leak)
    assert (caught.value.field, caught.value.notice.code) == ("leak_bits", code)


def test_the_leak_may_stand_in_the_file_and_the_larger_of_two_counts(run, export, honest):
    stored = {"leak_bits": export.leak, "export": export.document.fingerprint.upper()}
    for typed, lower in ((None, 0), (export.leak, 0), (export.leak - 7, 0), (export.leak + 7, 7)):
        answer = json.loads(run("--json", leak=typed, **stored).out)
        assert answer["key_length"] == honest.key_length - lower
        assert ("two-leaks" in codes(answer)) == (typed not in (None, export.leak))


def test_a_file_of_format_1_may_name_its_export_by_file(run):
    named, plain = (json.loads(run("--json", **key).out) for key in ({"export": "a/b.json"}, {}))
    assert named["key_length"] == plain["key_length"]
    assert set(codes(named)) - set(codes(plain)) == {"export-not-compared"}
    assert run(export="a/b.json", format_version=2).status == 1


def test_discards_are_refused_where_nothing_is_discarded(run, exported):
    plain = exported(simulated=True, delta_r=0)
    tests = round(plain.block.length * plain.block.test_fraction)
    counts = {"cells": [0] * 102 + [tests], "kept": plain.block.length - tests, "discarded": 0}
    done = run("--json", path=plain.path, **counts)
    answer = json.loads(done.out)
    assert answer["simulated"] and codes(answer).count("simulated") == 1
    assert run(path=plain.path, **counts | {"kept": counts["kept"] - 1, "discarded": 1}).status == 1


def test_the_export_is_verified_first(export, tmp_path):
    scores = [score + 1 for score in export.block.scores]
    forged = export.document.replace(block=export.block.replace(scores=scores))
    (tmp_path / "forged.json").write_text(render(forged, "json").text, encoding="utf-8")
    with pytest.raises(NotVerifiedError):
        block_key(tmp_path / "forged.json", 0, counts=["missing.json"])


def test_an_export_for_infinite_blocks_has_no_table(run, request):
    path = request.config.rootpath / "tests" / "data" / "export-1.json"
    with pytest.raises(InputError) as caught:
        block_key(path, 0, counts=["missing.json"])
    assert (caught.value.field, caught.value.notice.code) == ("export", "no-score-table")
    done = run(path=path)
    assert done.status == 2 and with_field(caught.value).text in done.err


def test_several_files_make_one_block_but_none_counts_twice(run, honest, tmp_path):
    counts, other = honest.counts, tmp_path / "other.json"
    other.write_text(json.dumps({"cells": [0] * 103, "discarded": 5, "kept": 7}))
    done = run("--counts", other, "--json", discarded=counts.discarded - 5, kept=counts.kept - 7)
    assert json.loads(done.out)["key_length"] == honest.key_length
    assert run("--counts", tmp_path / "counts.json").status == run("--bob", other).status == 2


@pytest.mark.parametrize(("trials", "chance"), [(1000, 0.2), (10**6, 1e-5), (10**12, 0.006)])
def test_an_honest_number_of_tests_is_hardly_ever_refused(trials, chance):
    for tail, refused in ((5e-10, False), (1e-13, True)):
        assert is_implausible(int(binom.isf(tail, trials, chance)), trials, chance) == refused
    assert not is_implausible(int(binom.ppf(5e-10, trials, chance)), trials, chance)


def test_counts_for_an_export_without_sigma_warn_of_the_grid(run, export, tmp_path):
    path = tmp_path / "continuous.json"
    path.write_text(render(certify(export.document.inputs), "json").text, encoding="utf-8")
    assert "grid-not-checked" in codes(json.loads(run("--json", path=path).out))
    assert run("--vacuum-variance", 1.02, "--vacuum-samples", 1e6, path=path).status == 2


def test_the_kept_samples_of_counts_give_their_length(request):
    data = request.config.rootpath / "tests" / "data"
    counts = [data / "export-2-block-counts.json"]
    key = block_key(data / "export-2-block.json", 1_297_398_189, counts=counts)
    assert (key.key_length, key.simulated) == (25_289_142, True)
    key = block_key(data / "export-2-block.json", counts=[data / "counts-2.json"])
    assert (key.key_length, key.recorded.time) == (25_289_142, "2026-03-02T08:00:00Z")
    assert key.link.vacuum_level.value == pytest.approx(1, abs=1e-4)
