"""The steps of docs/general-attacks.md that are our own, on small random examples."""

from itertools import product

import numpy as np
import pytest


def power(matrices, exponent):
    """On the support alone."""
    values, vectors = np.linalg.eigh(matrices)
    powers = np.where(values > 1e-14, np.maximum(values, 1e-14) ** exponent, 0)
    return (vectors * powers[..., None, :]) @ vectors.conj().mT


def trace(matrices):
    return np.einsum("...nn->...", matrices).real


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def positive(rng, count, size):
    roots = gaussian(rng, count, size, size)
    return roots @ roots.conj().mT


def norm_at(tau, w, s):
    """(Σ_z Tr X_zᵃ)^(1/a) at this τ, its gradient by each w_z, and a better τ."""
    a, half = 1 / (1 - s), power(tau, -s / 2)
    x = half @ w @ half
    almost = power(x, a - 1)
    b = (almost @ x).sum(axis=0)
    norm, outer = trace(b) ** (1 / a), power(tau, (a - 1) / 2)
    better = power(outer @ b @ outer, 1 / a)
    return norm, norm ** (1 - a) * half @ almost @ half, better / trace(better)


def best_tau(w, s, rounds):
    tau = w.sum(axis=0) / trace(w).sum()
    for _ in range(rounds):
        tau = norm_at(tau, w, s)[2]
    return tau


@pytest.mark.parametrize("seed", range(30))
def test_the_past_key_merges_into_one_state(seed):
    rng = np.random.default_rng(seed)
    s, size = rng.uniform(0.01, 0.5), rng.integers(2, 5)
    a, w = 1 / (1 - s), positive(rng, rng.integers(2, 5), size)
    tau = best_tau(w, s, 40)
    b = power(power(tau, -s / 2) @ w @ power(tau, -s / 2), a).sum(axis=0)
    v = power(tau, s / 2) @ power(b, 1 - s) @ power(tau, s / 2)
    assert trace(v) == pytest.approx(norm_at(tau, w, s)[0], rel=1e-9)
    maps = [gaussian(rng, rng.integers(1, 4), rng.integers(1, 5), size) for _ in range(20)]
    slack = []
    for kraus in (*maps, power(tau, -s / 2)[None]):
        apart = (kraus @ w[:, None] @ kraus.conj().mT).sum(axis=1)
        merged = (kraus @ v @ kraus.conj().mT).sum(axis=0)
        slack.append(trace(power(merged, a)) / trace(power(apart, a)).sum() - 1)
    assert min(slack[:-1]) > 0
    assert slack[-1] == pytest.approx(0, abs=1e-9)


def toy_protocol(rng, s):
    """A qubit each. For each announcement, its 2^(s f) times the operator of each key value."""
    parts = positive(rng, 4, 2)
    whiten = power(parts.sum(axis=0), -0.5)
    bob = whiten @ parts @ whiten
    tests = [[np.kron(np.diag(x), bob[y])] for x in np.eye(2) for y in (0, 1)]
    key = [np.kron(np.eye(2), bob[z]) for z in (2, 3)]
    return [2 ** (s * rng.normal(scale=2)) * np.array(each) for each in (*tests, key)]


def two_rounds(protocol):
    """With the systems in the order A₁ A₂ B₁ B₂."""

    def both(first, second):
        joint = np.kron(first, second).reshape((2,) * 8)
        return joint.transpose(0, 2, 1, 3, 4, 6, 5, 7).reshape(16, 16)

    return [np.array([both(*pair) for pair in product(*c)]) for c in product(protocol, repeat=2)]


def strongest_attack(protocol, marginal, s, rng):
    """The most of Σ_c 2^(s f_c) ‖w_c‖ that an ascent from a random isometry of Eve's reaches."""
    size, root = len(protocol[0][0]), power(marginal, 0.5)
    linear = sum(operators[0] for operators in protocol if len(operators) == 1)
    keyed = [operators for operators in protocol if len(operators) > 1]
    isometry = gaussian(rng, len(marginal), size**2 // len(marginal))
    for rounds in [2] * 70 + [40]:
        left, _, right = np.linalg.svd(isometry, full_matrices=False)
        state = (root @ left @ right).reshape(size, size)
        pull = linear @ state
        for operators in keyed:
            w = state.conj().T @ operators @ state
            pull += (operators @ state @ norm_at(best_tau(w, s, rounds), w, s)[1]).sum(axis=0)
        isometry = root @ pull.reshape(len(marginal), -1)
    return np.vdot(state, pull).real  # The sum has degree one in the density matrix.


@pytest.mark.parametrize(("seed", "s"), [(0, 0.1), (1, 0.4)])
def test_no_entangled_attack_on_two_rounds_beats_the_square_of_one(seed, s):
    rng = np.random.default_rng(seed)
    protocol, marginal = toy_protocol(rng, s), np.array([[0.5, 0.3], [0.3, 0.5]])
    one = strongest_attack(protocol, marginal, s, rng)
    two = strongest_attack(two_rounds(protocol), np.kron(marginal, marginal), s, rng)
    assert 1 - 1e-3 < two / one**2 < 1 + 1e-7


def test_the_same_search_finds_an_excess_if_alices_rounds_are_correlated():
    rng, s = np.random.default_rng(1), 0.4
    protocol = toy_protocol(rng, s)
    one = strongest_attack(protocol, np.eye(2) / 2, s, rng)
    correlated = np.diag([0.49, 0.01, 0.01, 0.49])
    assert strongest_attack(two_rounds(protocol), correlated, s, rng) > 1.001 * one**2
