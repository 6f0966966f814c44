import json
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from engine.lab.export import Hardware, certify, read_document, render
from engine.lab.export.assembly import assemble
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.proofs.rate import key_rate
from engine.verify.check import verify
from engine.verify.verdict import NotVerifiedError

BASE = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, delta_r=0.55, cutoff=8)
CASES = {
    "certified": {},
    "moments": {"accounting": "moments"},
    "cutoff-free": {"accounting": "cutoff-free"},
    "closed form": {"xi": 0},
    "cross": {"delta_r": 0, "delta_c": 0.1},
    "angular": {"delta_a": 0.05},
    "none": {"delta_r": 0},
    "untrusted": {"detector": "untrusted", "eta_d": 0.9, "nu_el": 0.001},
    "8PSK": {"states": 8, "delta_a": 0.02},
    "8PSK closed form": {"states": 8, "xi": 0, "detector": "untrusted", "nu_el": 0},
    "lossless": {"length_km": 0, "xi": 0, "eta_d": 1, "nu_el": 0},
    "measured fourth moment": {"accounting": "cutoff-free", "fourth_moment": 2.000001},
    "nearly dependent pass rate": {"length_km": 0, "xi": 0.0016, "delta_r": 0.01, "cutoff": 12},
    "far noise": {"length_km": 20, "eta_d": 1, "nu_el": 0, "delta_r": 2.2, "cutoff": "auto"},
    "Frank-Wolfe": {"method": "frank-wolfe"},
}
ACCOUNTINGS = ["certified", "moments", "cutoff-free", "closed form"]


@cache
def exported(case):
    return certify(BASE.replace(**CASES[case]), Hardware(shot_sigma=300))


@pytest.fixture
def recheck(qkdplan, tmp_path):
    """Verify a file after some of its values, named by dotted paths, have been changed."""

    def run(case, changes):
        data = json.loads(render(exported(case), "json").text)
        for path, change in changes.items():
            *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
            node = data
            for key in parents:
                node = node[key]
            node[last] = change(node[last]) if callable(change) else change
        (tmp_path / "file.json").write_text(json.dumps(data), encoding="utf-8")
        return qkdplan("verify", tmp_path / "file.json", "--json")

    return run


def unchecked(scenario, donor=None):
    """A file that agrees with itself, but may carry another scenario's rate and certificate."""
    result = key_rate(scenario)
    if donor is not None:
        other = key_rate(donor)
        result = result.replace(lower_bound=other.lower_bound, certificate=other.certificate)
    return assemble(result, 0.0)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow(keep_every=2)
def test_an_export_verifies_and_proves_hardly_more(recheck, case):
    done = recheck(case, {})
    report = json.loads(done.out)
    assert (done.status, report["verified"]) == (0, True)
    assert 0 <= report["proved_rate"] - report["stated_rate"] < 1e-9


@pytest.mark.parametrize("case", ACCOUNTINGS)
@pytest.mark.parametrize("rate", ["result.key_rate", "result.bits_per_second"])
def test_a_rate_raised_by_a_millionth_fails(recheck, case, rate):
    done = recheck(case, {rate: lambda value: value * (1 + 1e-6)})
    assert (done.status, json.loads(done.out)["verified"]) == (1, False)
    assert json.loads(done.out)["cause"]["code"] == "overstated-key"


@pytest.mark.parametrize("case", ACCOUNTINGS)
@pytest.mark.parametrize(
    "worse", [{"xi": 0.0101}, {"length_km": 25.01}, {"delta_r": 0.8}, {"beta": 0.9499}], ids=str
)
def test_a_better_links_certificate_does_not_carry_over(case, worse):
    scenario = BASE.replace(**CASES[case])
    with pytest.raises(NotVerifiedError):
        verify(unchecked(scenario.replace(**worse), donor=scenario))


@pytest.mark.parametrize(
    ("case", "changes", "code_or_field"),
    [
        ("certified", {"inputs.xi": 0.011}, "result.p_pass"),
        ("certified", {"inputs.detector": "untrusted"}, "no-feasible-state"),
        ("certified", {"inputs.symbol_rate": 9e7}, "result.bits_per_second"),
        ("certified", {"inputs.accounting": "published"}, "no-security-bound"),
        ("certified", {"inputs.accounting": "moments"}, "bad-certificate"),
        ("certified", {"inputs.accounting": "cutoff-free"}, "bad-certificate"),
        ("certified", {"inputs.delta_r": 0.6}, "inputs.delta_r"),
        ("certified", {"thresholds.snu.delta_r": 0.55}, "thresholds.snu.delta_r"),
        ("certified", {"thresholds.counts.delta_c": 1}, "thresholds.counts.delta_c"),
        ("certified", {"receiver.min_radius_squared": lambda t: t + 1}, "inputs.delta_r"),
        ("certified", {"receiver.min_distance": 1}, "inputs.delta_c"),
        ("certified", {"receiver.shot_sigma": 301}, "inputs.delta_r"),
        ("certified", {"receiver.rotation_sin": 1}, "receiver.rotation"),
        ("certified", {"receiver.rotation_cos": -1}, "receiver.rotation"),
        ("certified", {"receiver.rotation_cos": 0}, "receiver.rotation"),
        ("certified", {"receiver.test_vectors.0.2": 0}, "receiver.test_vectors"),
        ("certified", {"constellation.bits.0": "11"}, "constellation"),
        ("certified", {"result.leakage": 1.0}, "result.leakage"),
        ("certified", {"result.cutoff": 30}, "bad-certificate"),
        ("certified", {"certificate": None}, "no-certificate"),
        ("certified", {"certificate.factors": []}, "bad-certificate"),
        ("certified", {"certificate.factors.1.2": [0.0]}, "bad-certificate"),
        ("certified", {"certificate.factors.0.0.0": 1e300}, "bad-certificate"),
        ("certified", {"certificate.factors.0.0.0": lambda x: 1.001 * x}, "no-feasible-state"),
        ("certified", {"certificate.factors": [[[0.0] * 9] * 9] * 4}, "no-feasible-state"),
        ("certified", {"certificate.multipliers.0": lambda y: y + 1e-8}, "inequality-fails"),
        ("certified", {"certificate.multipliers.4": 1e308}, "inequality-fails"),
        ("angular", {"receiver.guard_slope": 0}, "inputs.delta_a"),
        ("cross", {"receiver.min_distance": lambda t: t - 1}, "inputs.delta_c"),
        ("cutoff-free", {"inputs.fourth_moment": 2.1}, "result.weight"),
        ("cutoff-free", {"inputs.fourth_moment": 1}, "no-feasible-state"),
        ("cutoff-free", {"certificate.multipliers.5": lambda y: y + 1e-8}, "inequality-fails"),
        ("cutoff-free", {"certificate.factors": [[[0.0] * 9] * 9] * 4}, "inequality-fails"),
        ("closed form", {"inputs.xi": 1e-15}, "no-certificate"),
    ],
)
def test_a_changed_file_fails_with_the_reason(recheck, case, changes, code_or_field):
    done = recheck(case, changes)
    cause = json.loads(done.out)["cause"]
    assert done.status == 1
    assert code_or_field in (cause["code"], cause["field"])
    assert cause["text"] in done.err


@pytest.mark.parametrize("field", ["result.key_rate", "inputs.xi", "certificate.multipliers"])
def test_a_damaged_export_fails_and_names_the_field(recheck, field):
    done = recheck("certified", {field: "high"})
    assert (done.status, json.loads(done.out)["verified"]) == (1, False)
    key = json.loads(done.out)["cause"]["values"]["key"]
    assert field.endswith(key) and key in done.err


def test_what_is_no_export_is_bad_input(recheck, tmp_path):
    done = recheck("certified", {"format": "other"})
    with pytest.raises(InputError) as failure:
        read_document(tmp_path / "file.json")
    assert failure.value.notice.code == "not-an-export"
    assert (done.status, done.out, failure.value.notice.text in done.err) == (2, "", True)


def test_whole_numbers_may_be_written_with_a_point(recheck):
    names = ("result.cutoff", "receiver.min_radius_squared", "receiver.test_vectors.1.0")
    assert recheck("certified", dict.fromkeys(names, float)).status == 0
    assert recheck("certified", {"result.cutoff": 8.5}).status == 1


def test_far_noise_is_no_excuse_for_a_state_with_too_much_noise():
    """Far noise can only add to a variance, and the bound must hold for the state that exists."""
    scenario = BASE.replace(**CASES["far noise"])
    with pytest.raises(NotVerifiedError) as failure:
        verify(unchecked(scenario.replace(xi=0.002), donor=scenario))
    assert failure.value.notice.code == "no-feasible-state"
    quieter = BASE.replace(accounting="moments")
    with pytest.raises(NotVerifiedError) as failure:
        verify(unchecked(quieter.replace(xi=0.02), donor=quieter))
    assert failure.value.notice.code == "overstated-key"


def test_a_cutoff_that_overstates_the_key_is_rejected():
    scenario = Scenario(states=8, alpha=1.8, length_km=5, xi=0.01, cutoff=10)
    document = unchecked(scenario)
    assert document.result.key_rate > 1.1 * 0.20779  # The converged rate.
    with pytest.raises(NotVerifiedError) as failure:
        verify(document)
    notice = failure.value.notice
    assert (notice.code, notice.values["cutoff"]) == ("cutoff-too-small", 10)


@pytest.mark.wording
def test_the_cutoff_is_reported_as_an_assumption():
    assert "at most 8 photons" in verify(exported("moments")).assumptions[-1]
    assert "photons" not in " ".join(verify(exported("cutoff-free")).assumptions)


def test_verifying_loads_none_of_the_solver():
    root = Path(__file__).parents[2]
    script = (
        "import sys; from engine.cli import run;"
        "assert run(['verify', 'tests/data/export-1.json']) == 0;"
        "banned = ('engine.solver', 'engine.physics', 'engine.planning', 'scipy', 'cvxpy');"
        "sys.exit(' '.join(name for name in sys.modules if name.startswith(banned)) or 0)"
    )
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script], cwd=root, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
