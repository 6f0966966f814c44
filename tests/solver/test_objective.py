"""The reduced objective against the paper's full one, and its derivatives against differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import sqrtm
from scipy.special import entr

from engine.model.scenario import Scenario
from engine.physics.observables import key_map_of
from engine.physics.regions import slice_operators
from engine.proofs.inputs import observations_of, protocol_of
from engine.solver.hessian import hessian, packing
from engine.solver.objective import evaluate, symmetric, value

CASES = [
    {},
    {"delta_r": 0.5, "delta_a": 0.1, "eta_d": 0.7, "nu_el": 0.05},
    {"delta_c": 0.3},
    {"states": 8, "delta_r": 0.6},
    {"decisions": "soft", "delta_r": 0.3, "eta_d": 0.7},
    {"decisions": "soft", "states": 8, "rings": 2, "slices": 3},
]
SIZE = 4


@pytest.fixture(params=CASES)
def case(request):
    scenario = Scenario(length_km=20, xi=0.02, **request.param)
    rng = np.random.default_rng(1)
    factors = rng.normal(size=(scenario.states, SIZE, SIZE)) + 2 * np.eye(SIZE)
    factors /= np.linalg.norm(factors)
    direction = symmetric(rng.normal(size=factors.shape))
    return (
        scenario,
        key_map_of(protocol_of(scenario), slice_operators(protocol_of(scenario), SIZE)),
        factors,
        direction,
    )


def full_state(factors):
    """ρ on Alice's |x⟩ and Bob's |n⟩."""
    states, n = len(factors), np.arange(SIZE)
    rho = 0
    for c, factor in enumerate(factors):
        alice = np.exp(-2j * np.pi * np.outer(np.arange(states), n + c) / states) / np.sqrt(states)
        vectors = (alice[:, :, None] * factor).reshape(states * SIZE, SIZE)
        rho = rho + vectors @ vectors.conj().T
    return rho


def entropy(matrix):
    return entr(np.maximum(np.linalg.eigvalsh(matrix), 0)).sum()


def sector_operators(scenario):
    """Every sector's operator, by ring, with no use of symmetry."""
    count, n = scenario.states * scenario.slice_count, np.arange(SIZE)
    angles = 2 * np.pi * (np.arange(count) + 0.5) / count - np.pi / scenario.states
    turns = np.exp(1j * np.outer(angles, n))
    centred = slice_operators(protocol_of(scenario), SIZE)
    return [[np.outer(t, t.conj()) * ring for t in turns] for ring in centred]


def conditional_entropy(operators, rho):
    """The share of these outcomes times H(outcome | E), from the paper's Kraus operator."""
    states = len(rho) // SIZE
    roots = [sqrtm(operator).astype(complex) for operator in operators]  # SciPy 1.14 widens it.
    kraus = np.vstack([np.kron(np.eye(states), root) for root in roots])
    mapped = kraus @ rho @ kraus.conj().T
    pinched = mapped * np.kron(np.eye(len(operators)), np.ones((len(rho),) * 2))
    return entropy(pinched) - entropy(mapped)


def test_it_equals_the_relative_entropy_with_the_kraus_operator(case):
    scenario, key_map, factors, _ = case
    if scenario.states * scenario.slice_count > 16:
        scenario = scenario.replace(slices=1)
        key_map = key_map_of(protocol_of(scenario), slice_operators(protocol_of(scenario), SIZE))
    rho = full_state(factors)
    expected = sum(conditional_entropy(ring, rho) for ring in sector_operators(scenario))
    assert evaluate(key_map, factors).value == pytest.approx(expected, abs=1e-12)
    assert value(key_map, factors) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("states", "slices"), [(4, 4), (4, 3), (8, 2)])
def test_the_key_given_the_grade_has_at_least_the_entropy_that_is_claimed(states, slices):
    scenario = Scenario(
        length_km=5, xi=0.05, states=states, decisions="soft", slices=slices, delta_r=0.2
    )
    factors = observations_of(scenario).honest(SIZE)
    rho, exact, kept = full_state(factors), 0, 0
    for ring in sector_operators(scenario):
        regions = np.reshape(ring, (states, slices, SIZE, SIZE))
        regions[1::2] = regions[1::2, ::-1].copy()
        exact += sum(conditional_entropy(regions[:, grade], rho) for grade in range(slices))
        kept += np.vdot(sum(ring), (factors @ factors.mT).sum(axis=0)).real
    key_map = key_map_of(protocol_of(scenario), slice_operators(protocol_of(scenario), SIZE))
    claimed = value(key_map, factors) - kept * np.log(slices)
    assert 0.99 * exact < claimed < exact + 1e-12


def value_along(key_map, factors, direction):
    return evaluate(key_map, factors @ np.linalg.cholesky(np.eye(SIZE) + direction)).value


def test_gradient_matches_finite_differences(case):
    _, key_map, factors, x = case
    slope = (
        value_along(key_map, factors, 1e-5 * x) - value_along(key_map, factors, -1e-5 * x)
    ) / 2e-5
    assert np.vdot(evaluate(key_map, factors).gradient, x) == pytest.approx(slope, abs=1e-9)


@pytest.mark.parametrize("heavy", [SIZE, 2])
def test_hessian_matches_finite_differences(case, heavy):
    _, key_map, factors, direction = case
    order, basis = packing(len(factors), SIZE, heavy), np.eye(SIZE) + 0.3 * factors
    packed = order.pack(direction) / order.metric
    assert order.unpack(packed) == pytest.approx(direction)
    packed[order.covered :] = 0
    x = basis @ order.unpack(packed) @ basis.mT
    key_map = replace(key_map, weights=np.linspace(1.2, 0.7, len(key_map.weights)))
    upper = hessian(evaluate(key_map, factors), basis, key_map.weights, order, 1e-15)
    matrix = np.triu(upper) + np.triu(upper, 1).T

    def gradient(step):
        root = np.linalg.cholesky(np.eye(SIZE) + step * x)
        inverse = np.linalg.inv(root)
        return inverse.mT @ evaluate(key_map, factors @ root).gradient @ inverse

    expected = order.pack(basis.mT @ (gradient(1e-5) - gradient(-1e-5)) @ basis) / 2e-5
    assert np.abs(expected).max() > 1e-3
    assert matrix @ packed[: order.covered] == pytest.approx(expected[: order.covered], abs=1e-9)
