import math
import re

import numpy as np
import pytest
from flint import arb
from scipy.special import ndtr

from engine.lab.export import Hardware, certify, verify
from engine.model.errors import RefusedError
from engine.model.scenario import THRESHOLDS, Scenario
from engine.proofs.inputs import loss_only_rate
from engine.proofs.rate import key_rate
from engine.verify import grid
from engine.verify.balls import precise
from engine.verify.grid import Grids
from engine.verify.link import by_grade, for_each_state, link_of, sector_probabilities
from engine.verify.operators import Region
from engine.verify.receiver import as_rounded, round_thresholds
from engine.verify.rule import key_symbol

LINK = Scenario(length_km=25, xi=0, eta_d=0.72, nu_el=0.04, alpha=0.75)
SETTINGS = {
    "none": {},
    "radial": {"delta_r": 0.5},
    "angular": {"delta_r": 0.5, "delta_a": 0.04},
    "cross": {"delta_c": 0.15},
    "8PSK": {"states": 8, "delta_r": 0.5, "delta_a": 0.04},
}


def joint_by_every_point(scenario, receiver, offset):
    """P(x, z) from the scalar rule, one sample at a time."""
    sigma, states = receiver.shot_sigma, scenario.states
    counts = range(-round(8 * sigma), round(8 * sigma) + 1)
    symbols = np.array([[key_symbol(receiver, states, i, q) for q in counts] for i in counts])
    edges = np.append(counts, counts[-1] + 1) - 0.5
    joint = np.zeros((states, states))
    for x in range(states):
        mean = sigma * math.sqrt(2 * scenario.transmittance * 0.72) * scenario.alpha
        mean *= np.exp(1j * (offset + math.tau * x / states))
        i, q = (np.diff(ndtr((edges - m) / sigma / 1.04**0.5)) for m in (mean.real, mean.imag))
        joint[x] = [i @ (symbols == z) @ q / states for z in range(states)]
    return joint


def rate_with_eve_in_the_fock_basis(scenario, joint):
    n, states = np.arange(20), scenario.states
    lost = math.sqrt(1 - scenario.transmittance) * scenario.alpha
    roots = np.sqrt([float(math.factorial(k)) for k in n])
    kets = [(lost * np.exp(2j * np.pi * x / states)) ** n / roots for x in range(states)]
    eve = np.array([np.outer(ket, ket.conj()) for ket in kets]) * math.exp(-(lost**2))

    def entropy(values):
        return -sum(p * math.log2(p) for p in np.ravel(values) if p > 1e-18)

    def spectrum(weights):
        return np.linalg.eigvalsh(np.tensordot(weights, eve, 1))

    secret = sum(entropy(spectrum(w)) for w in joint.T) - entropy(spectrum(joint.sum(axis=1)))
    errors = entropy(joint) - entropy(joint.sum(axis=1))
    return secret - 0.05 * joint.sum() * math.log2(states) - 0.95 * errors


@pytest.mark.parametrize("offset", [None, 0, 0.3])
@pytest.mark.parametrize("case", SETTINGS)
def test_the_shift_is_that_of_every_point_of_the_grid(case, offset):
    scenario = LINK.replace(**SETTINGS[case])
    offset = math.pi / scenario.states if offset is None else offset
    receiver = round_thresholds(scenario, 5.0, offset)
    scenario = as_rounded(scenario, receiver)
    rate = loss_only_rate(scenario)
    joint = joint_by_every_point(scenario, receiver, offset)
    shift = Grids(scenario, offset, None, rate).shift(receiver)
    assert shift.key == pytest.approx(
        rate_with_eve_in_the_fock_basis(scenario, joint) / rate - 1, abs=1e-7
    )
    stated = certify(scenario).result.p_pass
    assert shift.p_pass == pytest.approx(joint.sum() / stated - 1, abs=1e-9)


@pytest.mark.parametrize("case", SETTINGS)
def test_a_coarse_grid_is_refused_and_the_advised_grid_is_accepted(case):
    scenario = LINK.replace(**SETTINGS[case])
    with pytest.raises(RefusedError) as refusal:
        certify(scenario, Hardware(shot_sigma=3, phase_offset=0))
    notice = refusal.value.notice
    assert (notice.code, notice.values["adc_sigma"]) == ("grid-too-coarse", 3)
    enough = notice.values["enough_counts"]
    assert enough <= 512
    for factor in (1, 1.1, 1.5, 3):
        assert certify(scenario, Hardware(shot_sigma=enough * factor, phase_offset=0)).receiver


def test_a_cross_along_the_rows_is_exact_on_any_grid():
    document = certify(LINK.replace(delta_c=0.15), Hardware(shot_sigma=3))
    assert abs(verify(document).grid_shift) < 1e-9


def test_the_command_refuses_with_status_1_and_writes_nothing(qkdplan, tmp_path):
    line = "--length-km 25 --xi 0.01 --alpha 0.7 --delta-r 0.5 --delta-a 0.04 --shot-sigma 3"
    done = qkdplan("export", "-o", tmp_path / "map.h", *line.split())
    assert (done.status, "--adc-sigma" in done.err) == (1, True)
    assert not re.search(r"--shot-sigma\W*\d", done.err)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "link", [{"length_km": 0, "xi": 0.05}, {"length_km": 50, "xi": 0.04}], ids=str
)
@pytest.mark.parametrize("name", ["delta_r", "delta_a", "delta_c"])
def test_on_a_noisy_link_the_estimate_covers_what_the_solver_finds(link, name):
    start = {"delta_r": 0.6, "delta_a": 0.04, "delta_c": 0.1}[name]
    before = Scenario(**link, alpha=0.68, cutoff=8, **{name: start})
    after = before.replace(**{name: start + 0.002})

    def joint(scenario):
        region = Region(4, *(arb(getattr(scenario, threshold)) for threshold in THRESHOLDS))
        with precise():
            given_0 = by_grade(sector_probabilities(link_of(scenario, region))).astype(float)
        return for_each_state(given_0) / 4

    rate = key_rate(before).lower_bound
    solved = key_rate(after).lower_bound - rate
    estimate = grid.asymptotic_change(before, rate, joint(before), joint(after))
    assert abs(solved) <= abs(estimate) < abs(solved) + 0.03 * rate


def test_a_grid_too_fine_to_sum_is_judged_no_better_than_it_is(monkeypatch):
    scenario = LINK.replace(**SETTINGS["angular"])
    receiver = round_thresholds(scenario, 1500.0, math.pi / 4)
    summed = Grids(scenario, math.pi / 4, None, 0.04).shift(receiver)
    monkeypatch.setattr(grid, "MAX_SUMMED_SIGMA", 400)
    monkeypatch.setattr(grid, "_MAX_RECHECKED_SIGMA", 400)
    monkeypatch.setattr(grid, "_MAX_PROBED_SIGMA", 100)
    judged = Grids(scenario, math.pi / 4, None, 0.04).shift(receiver)
    assert summed.size / 2 < judged.size < grid.MAX_SHIFT
