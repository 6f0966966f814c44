"""The reduced objective against the paper's full one, and its derivatives against differences."""

import numpy as np
import pytest
from scipy.special import entr

from engine.model.scenario import Scenario
from engine.physics.observables import key_map
from engine.physics.regions import region_operator
from engine.proofs.inputs import protocol_of
from engine.solver.hessian import hessian, packing
from engine.solver.objective import evaluate, symmetric

CASES = [
    {},
    {"delta_r": 0.5, "delta_a": 0.1, "eta_d": 0.7, "nu_el": 0.05},
    {"delta_c": 0.3},
    {"states": 8, "delta_r": 0.6},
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
        key_map(region_operator(protocol_of(scenario), SIZE), scenario.states),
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


def test_it_equals_the_relative_entropy_with_the_kraus_operator(case):
    scenario, region, factors, _ = case
    states, (values, vectors) = (
        scenario.states,
        np.linalg.eigh(region_operator(protocol_of(scenario), SIZE)),
    )
    root = vectors * np.sqrt(values) @ vectors.T
    turns = np.exp(2j * np.pi * np.outer(np.arange(states), np.arange(SIZE)) / states)
    kraus = np.vstack([np.kron(np.eye(states), np.outer(t, t.conj()) * root) for t in turns])
    mapped = kraus @ full_state(factors) @ kraus.conj().T
    pinched = mapped * np.kron(np.eye(states), np.ones((states * SIZE,) * 2))
    expected = entropy(pinched) - entropy(mapped)
    assert evaluate(region, factors).value == pytest.approx(expected, abs=1e-12)


def value_along(region, factors, direction):
    return evaluate(region, factors @ np.linalg.cholesky(np.eye(SIZE) + direction)).value


def test_gradient_matches_finite_differences(case):
    _, region, factors, x = case
    slope = (
        value_along(region, factors, 1e-5 * x) - value_along(region, factors, -1e-5 * x)
    ) / 2e-5
    assert np.vdot(evaluate(region, factors).gradient, x) == pytest.approx(slope, abs=1e-9)


@pytest.mark.parametrize("heavy", [SIZE, 2])
def test_hessian_matches_finite_differences(case, heavy):
    _, region, factors, direction = case
    order, basis = packing(len(factors), SIZE, heavy), np.eye(SIZE) + 0.3 * factors
    packed = order.pack(direction) / order.metric
    assert order.unpack(packed) == pytest.approx(direction)
    packed[order.covered :] = 0
    x = basis @ order.unpack(packed) @ basis.mT
    upper = hessian(evaluate(region, factors), basis, order, 1e-15)
    matrix = np.triu(upper) + np.triu(upper, 1).T

    def gradient(step):
        root = np.linalg.cholesky(np.eye(SIZE) + step * x)
        inverse = np.linalg.inv(root)
        return inverse.mT @ evaluate(region, factors @ root).gradient @ inverse

    expected = order.pack(basis.mT @ (gradient(1e-5) - gradient(-1e-5)) @ basis) / 2e-5
    assert np.abs(expected).max() > 1e-3
    assert matrix @ packed[: order.covered] == pytest.approx(expected[: order.covered], abs=1e-9)
