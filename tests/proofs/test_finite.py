"""A score table against attacks that its proof never saw."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from engine import InputError, Scenario, SolverError, key_rate, optimize
from engine.model.progress import silent
from engine.physics.cells import cell_operators
from engine.physics.observables import alice_weights, key_map_of
from engine.physics.regions import kept_operator, region_operator, slice_operators
from engine.planning.estimate import Estimator
from engine.proofs import rate
from engine.proofs.finite import condition, design, sampling
from engine.proofs.inputs import observations_of, protocol_of, task_of
from engine.proofs.proof import SolveOptions
from engine.solver.minimise import by_newton
from engine.solver.objective import evaluate
from engine.solver.problem import Problem

LINK = Scenario(
    length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55, block_length=1e9
)
CASES = {
    "radial": LINK,
    "none": LINK.replace(delta_r=0, length_km=0, eta_d=1, nu_el=0, alpha=1, block_length=1e6),
    "cross": LINK.replace(delta_r=0, delta_c=0.15, cutoff=11),
    "untrusted": LINK.replace(length_km=3, eta_d=0.9, nu_el=0.002, detector="untrusted"),
    "8PSK, angular": LINK.replace(states=8, alpha=0.95, delta_a=0.03),
}
SOFT_CASES = {
    "default grades": LINK.replace(decisions="soft", delta_r=0.2),
    "short block": CASES["none"].replace(decisions="soft", rings=2, slices=3, block_length=1e5),
}
LOSSY = Scenario(length_km=10, xi=0.01, nu_el=0.04, alpha=0.8, delta_r=0.5, block_length=1e12)
with (Path(__file__).parents[1] / "data" / "finite.csv").open(encoding="utf-8") as stream:
    REFERENCE = list(csv.DictReader(stream))


@pytest.fixture(params=CASES, scope="module")
def result(request):
    found = key_rate(CASES[request.param])
    assert found.has_secure_key
    return found


def best_attack(result, protocol=None, cutoff=28):
    """The least Σ r_j F_j − Tr σΓ that an attack reaches, with the exact operators."""
    protocol, size, table = protocol or protocol_of(result.scenario), cutoff + 1, result.table
    states, slices, gamma, s = (
        protocol.states,
        protocol.regions.slices,
        result.test_fraction,
        result.renyi_s,
    )
    v = (1 / (1 - s) - 1) * math.log2(1 + 2 * states) ** 2
    cells, discarded, rings = (
        np.expm1(s * math.log(2) * np.array(scores))
        for scores in (table.scores, table.discarded_score, np.add(table.ring_scores, v))
    )
    omega = -math.expm1(-s * math.log(states)) / math.log(states)
    centred = slice_operators(protocol, size)
    kept = kept_operator(centred, states * slices)
    key = discarded * (np.eye(size) - kept.sum(axis=0))
    key += np.tensordot(rings + omega * (1 + rings) * math.log(slices), kept, 1)
    tests = np.tensordot(cells, cell_operators(table.cells, protocol.detector, size), 1)
    witness = (gamma / (1 - gamma) * tests + key) / omega
    weights = alice_weights(protocol, size)
    key_map = replace(key_map_of(protocol, centred), weights=1 + rings)
    problem = Problem.of(key_map, weights, weights, reward=witness)
    guess = design.rough_guess(task_of(result.scenario), problem)
    return by_newton(problem, guess, 1e-9, lambda *_: None).bracket


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row['length_km']} km")
@pytest.mark.slow(keep_every=4)
def test_it_reaches_the_reference_optima(row):
    inputs = {name: value for name, value in row.items() if name in Scenario.model_fields}
    found = optimize(Scenario(**inputs)).result
    assert 0.995 <= found.key_rate / float(row["rate"]) <= 1.002
    assert found.scenario.alpha == pytest.approx(float(row["best_alpha"]), abs=0.01)
    assert found.scenario.delta_r == pytest.approx(float(row["best_delta_r"]), abs=0.02)
    assert found.test_fraction == pytest.approx(float(row["best_test_fraction"]), rel=0.1)
    assert found.renyi_s == pytest.approx(float(row["best_s"]), rel=0.1)


def test_the_reference_point_with_nothing_chosen():
    found = key_rate(LINK.replace(test_fraction=0.15, renyi_s=1.5e-5))
    assert found.key_rate == pytest.approx(0.024082, rel=1e-4)
    assert (found.test_fraction, found.renyi_s) == (0.15, 1.5e-5)


def test_the_length_is_the_expected_score_less_the_charges(result):
    table, gamma, n = result.table, result.test_fraction, result.scenario.block_length
    tests = observations_of(result.scenario).cells(table.cells) @ table.scores
    key = result.p_pass * (table.kept_score - result.leakage)
    key += (1 - result.p_pass) * table.discarded_score
    charges = (1 + 1 / result.renyi_s) * math.log2(2e10) + 35
    assert 0 <= n * (gamma * tests + (1 - gamma) * key) - charges - result.key_length < 1.01
    assert result.key_rate == result.key_length / n


def test_the_condition_holds_against_the_best_attack_at_a_much_higher_cutoff(result):
    assert -1e-8 < best_attack(result).lower < 0.01 * result.key_rate


@pytest.mark.parametrize("case", SOFT_CASES)
def test_a_soft_table_holds_against_the_best_attack_at_a_much_higher_cutoff(case):
    result = key_rate(SOFT_CASES[case])
    assert -1e-8 < best_attack(result, cutoff=result.cutoff + 8).lower < 0.01 * result.key_rate


def test_a_table_proved_without_the_tail_terms_fails_that_test():
    link, size = CASES["none"], 9
    task = task_of(link)
    plan = sampling.explore(task, size - 1, SolveOptions(silent), fallback=size - 1)
    operators = condition.KeyOperators.of(task.protocol, size - 1, condition.MU)
    exact = key_map_of(task.protocol, slice_operators(task.protocol, size))
    honest = condition.Condition.of(
        task,
        plan.design.sampling,
        plan.design.excess,
        replace(operators, lowered=exact),
        lambda _: 1e300,
    )
    careless, problem = replace(honest, multiplier_cap=math.inf), honest.problem
    solution = by_newton(problem, design.rough_guess(task, problem), 1e-10, lambda *_: None)
    result = key_rate(link).replace(**careless.bound(solution).details)
    assert result.key_length > 0
    assert best_attack(result, cutoff=size - 1).lower > -1e-8
    assert best_attack(result).upper < -1e-4


def petz_condition(result, factors):
    """The left side of (★), with the Petz entropy of Eve's N states, which is the smaller."""
    protocol, (states, size, _) = protocol_of(result.scenario), factors.shape
    n, s, table, columns = np.arange(size), result.renyi_s, result.table, []
    for c, factor in enumerate(factors):
        alice = np.exp(-2j * np.pi * np.outer(np.arange(states), n + c) / states) / states**0.5
        columns.append(alice[:, :, None] * factor)
    purified, region = np.concatenate(columns, axis=2), region_operator(protocol, size)
    turns = np.exp(2j * np.pi * np.outer(np.arange(states), n) / states)
    eve = np.array(
        [(purified.conj().mT @ (np.outer(t, t.conj()) * region) @ purified).sum(0) for t in turns]
    )
    kept, a = np.trace(eve.sum(0)).real, 1 / (1 - s)

    def power(matrix, exponent):
        values, vectors = np.linalg.eigh(matrix / kept)
        return (vectors * np.maximum(values, 1e-18) ** exponent) @ vectors.conj().T

    bits = math.log2(sum(np.vdot(power(z, a), power(eve.sum(0), 1 - a)).real for z in eve)) / (
        1 - a
    )
    bob = (factors @ factors.mT).sum(axis=0)
    tests = np.tensordot(cell_operators(table.cells, protocol.detector, size), bob, 2)
    key = (1 - kept) * 2 ** (s * table.discarded_score) + kept * 2 ** (
        s * (table.kept_score - bits)
    )
    return result.test_fraction * tests @ 2 ** (s * table.scores) + (1 - result.test_fraction) * key


def test_the_renyi_condition_holds_on_the_full_state():
    result = key_rate(LINK.replace(length_km=5, block_length=1e6, renyi_s=0.003))
    attack = best_attack(result, cutoff=14).factors
    assert 1 - 0.1 * result.renyi_s < petz_condition(result, attack) <= 1
    for link in ({"xi": 0}, {"xi": 0.3}, {"length_km": 0}, {"length_km": 40}):
        state = observations_of(result.scenario.replace(**link)).honest(18)
        assert petz_condition(result, state) <= 1


def test_on_any_other_channel_the_score_is_below_what_its_purifier_leaves(result):
    rng, table, gamma = np.random.default_rng(4), result.table, result.test_fraction
    protocol = protocol_of(result.scenario)
    region = key_map_of(protocol, slice_operators(protocol, 25))
    for _ in range(12):
        other = result.scenario.replace(length_km=rng.uniform(0, 60), xi=10 ** rng.uniform(-4, -1))
        seen = observations_of(other)
        key = seen.p_pass * table.kept_score + (1 - seen.p_pass) * table.discarded_score
        score = gamma * seen.cells(table.cells) @ table.scores + (1 - gamma) * key
        assert score < (1 - gamma) * evaluate(region, seen.honest(25)).value / math.log(2)


@pytest.mark.parametrize("case", CASES | SOFT_CASES)
@pytest.mark.parametrize(("size", "mu"), [(5, 0.05), (13, 0.003), (21, 0.05), (29, 3e-5)])
def test_the_lowered_regions_lie_below_the_true_ones(case, size, mu):
    protocol = protocol_of((CASES | SOFT_CASES)[case])
    difference = slice_operators(protocol, 90) + mu * np.diag(np.arange(90) >= size)
    lowered = condition.lower_regions(slice_operators(protocol, size, condition.COLUMNS), mu)
    difference[:, :size, :size] -= lowered
    assert np.linalg.eigvalsh(difference).min() > -1e-14


def test_calibration_errors_cover_every_receiver_and_source_within_them():
    plain = key_rate(LINK)
    covered = key_rate(LINK.replace(eta_d_pm=0.02, nu_el_pm=0.001, alpha_pm=0.01))
    assert 0 < covered.key_rate < plain.key_rate
    for eta_d, nu_el, alpha in [(0.74, 0.039, 0.76), (0.70, 0.041, 0.74), (0.74, 0.041, 0.75)]:
        real = protocol_of(LINK.replace(eta_d=eta_d, nu_el=nu_el, alpha=alpha))
        assert best_attack(covered, real, cutoff=20).lower > -1e-8
    for wrong in ({"eta_d": 0.74}, {"nu_el": 0.039}, {"alpha": 0.76}):
        assert best_attack(plain, protocol_of(LINK.replace(**wrong)), cutoff=20).upper < -1e-5


@pytest.mark.parametrize("cutoff", [7, 9])
def test_a_small_cutoff_only_loses_key(cutoff):
    found = key_rate(LINK.replace(cutoff=cutoff))
    assert found.cutoff == cutoff
    assert found.lower_bound < key_rate(LINK).lower_bound
    assert best_attack(found, cutoff=16).lower > -1e-7


def test_a_cutoff_that_cannot_hold_the_state_gives_no_key():
    assert key_rate(LINK.replace(cutoff=2)).key_length == 0


@pytest.mark.parametrize(
    ("module", "name"),
    [(condition, "weighted_cells"), (condition, "kept_operator"), (design, "cell_operators")],
)
def test_a_step_that_gives_nan_gives_no_key(monkeypatch, module, name):
    sound = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: sound(*arguments) * math.nan)
    with pytest.raises(SolverError), np.errstate(all="ignore"):
        key_rate(LINK.replace(cutoff=12))


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"block_length": 999}, "block_length"),
        ({"block_length": 2e15}, "block_length"),
        ({"block_length": 1234.5}, "block_length"),
        ({"accounting": "certified"}, "block_length"),
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": 1}, "epsilon"),
        ({"test_fraction": 1}, "test_fraction"),
        ({"renyi_s": 0.11}, "renyi_s"),
        ({"renyi_s": math.nan}, "renyi_s"),
        ({"block_length": None, "eta_d_pm": 0.01}, "eta_d_pm"),
    ],
)
def test_bad_input_names_its_field(changes, field):
    with pytest.raises(InputError) as refusal:
        LINK.replace(**changes)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    "changes",
    [
        {"length_km": 0, "eta_d": 0.83, "nu_el": 0, "alpha": 1.05, "vacuum_samples": 3e6},
        {"length_km": 12, "xi": 1e-4, "eta_d": 0.93, "nu_el": 0, "detector": "untrusted"}
        | {"states": 8, "alpha": 1, "delta_r": 0.78, "block_length": 3.5e14},
        {"length_km": 2, "eta_d": 0.17, "xi": 1e-3, "block_length": 4e10},
    ],
    ids=["large multipliers", "very long block", "lossy detector"],
)
def test_the_proof_keeps_what_the_plain_fit_promises(changes):
    scenario = LINK.replace(**{"block_length": 2e10} | changes)
    promised = Estimator(silent, fine=True)(scenario).rate
    assert 0.99 * promised < key_rate(scenario).key_rate < 1.001 * promised < 1


def test_behind_a_very_lossy_detector_the_rate_falls_with_noise_and_rises_with_the_block():
    noisy, quiet, longer = (
        key_rate(LOSSY.replace(eta_d=0.05, **changes))
        for changes in ({"xi": 0.02}, {}, {"block_length": 1e15})
    )
    assert 0.005 < noisy.key_rate < quiet.key_rate < longer.key_rate
    [loose] = quiet.notices
    assert loose.code == "loose-table"
    assert 0.95 * loose.values["promised"] < loose.values["proved"] == quiet.key_rate
    assert longer.notices == ()
    assert best_attack(quiet, cutoff=40).lower > -1e-8


def test_a_drag_proves_nearly_what_a_fresh_start_does():
    path, steps = rate.Path(is_drag=True), []
    for delta_r in (0.4, 0.45, 0.5, 0.55):
        steps.clear()
        dragged = rate.key_rate_along(LINK.replace(delta_r=delta_r), path, steps.append)
    assert {step.cutoff for step in steps} == {dragged.cutoff}
    assert dragged.key_rate == pytest.approx(key_rate(LINK).key_rate, rel=1e-3)
    assert best_attack(dragged, cutoff=20).lower > -1e-8
