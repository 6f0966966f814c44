"""What error correction faces and costs, from P(grade, z | x = 0) as an array [grade, z].

Hard decisions have one grade. The array's sum is the pass rate.
"""

import math

import numpy as np
from scipy.special import entr

from engine.model.result import Array
from engine.physics.protocol import ErrorCorrection

#: A standard normal variable, on a grid for which the trapezoid rule is exact to rounding.
_NORMAL = np.linspace(-12, 12, 385)
_NORMAL_WEIGHTS = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()
#: Above this signal-to-noise ratio, the capacity is 1 to rounding.
_HIGHEST_SNR = 70.0


def entropy(probabilities: Array) -> float:
    """Shannon entropy in bits."""
    return float(entr(np.maximum(probabilities, 0)).sum() / math.log(2))


def conditional_entropy(graded: Array) -> float:
    """H(Z | X, grade) in bits per kept symbol."""
    kept = graded / graded.sum()
    return entropy(kept) - (entropy(kept.sum(axis=1)) if len(kept) > 1 else 0.0)


def capacity(graded: Array) -> float:
    """I(X:Z | grade) per raw key bit."""
    return max(1 - conditional_entropy(graded) / math.log2(graded.shape[1]), 0.0)


def leakage(graded: Array, correction: ErrorCorrection) -> float:
    """δ_EC in bits per kept symbol. A failed frame is disclosed.

    It is (1 − β) H(Z) + β H(Z | X, grade), or (1 − R) H(Z) for a code of rate R. A code that cannot
    decode fails on every frame.
    """
    bits, rate = math.log2(graded.shape[1]), correction.code_rate
    if rate is None:
        beta = correction.overall_efficiency
        return (1 - beta) * bits + beta * conditional_entropy(graded)
    decodes = rate <= min(correction.efficiency * capacity(graded), correction.highest_rate)
    return (1 - (1 - correction.frame_error_rate) * rate) * bits if decodes else bits


def gray_bits(states: int) -> Array:
    """The Gray label of each symbol, the most significant bit first, indexed [z, bit]."""
    z = np.arange(states)[:, None]
    return ((z ^ (z >> 1)) >> np.arange(states.bit_length() - 1)[::-1] & 1).astype(float)


def for_each_state(graded: Array) -> Array:
    """P(grade, z | x), indexed [x, grade, z]. An odd state sees the mirror image of state 0."""
    z = np.arange(states := graded.shape[1])
    x = z[:, None]
    return graded[:, np.where(x % 2, x - z, z - x) % states].transpose(1, 0, 2)


def _bit_probabilities(graded: Array) -> tuple[Array, Array]:
    """P(grade, bit = 0 | x) and P(grade, bit = 1 | x), indexed [x, grade, bit]."""
    joint, bits = for_each_state(graded), gray_bits(graded.shape[1])
    return joint @ (1 - bits), joint @ bits


def log_likelihood_ratios(graded: Array) -> Array:
    """ln P(bit = 0 | x, grade) − ln P(bit = 1 | x, grade), indexed [x, grade, bit]."""
    zero, one = np.log(np.maximum(_bit_probabilities(graded), 1e-300))
    return zero - one


def bit_error_rate(graded: Array) -> float:
    """The share of Bob's raw key bits that differ from those of Alice's symbol."""
    zero, one = _bit_probabilities(graded / graded.sum())
    sent = gray_bits(graded.shape[1])[:, None, :]
    return float((sent * zero + (1 - sent) * one).sum(axis=1).mean())


def bitwise_capacity(graded: Array) -> float:
    """The capacity per raw key bit, if the bits of a symbol are decoded apart."""
    zero, one = _bit_probabilities(graded / graded.sum())
    states, _, bits = zero.shape
    return max(1 - (entropy(zero) + entropy(one) - entropy(zero + one)) / (states * bits), 0.0)


def equivalent_snr(bits: float) -> float:
    """The 1/σ² at which ±1 in Gaussian noise of variance σ² has the capacity `bits`.

    That capacity is concave in the ratio, and its slope is half the least mean squared error (Guo,
    Shamai and Verdú), so Newton's method rises to the answer.
    """
    nats = bits * math.log(2)
    snr = 2 * nats
    while 1e-6 < snr < _HIGHEST_SNR:
        half_llr = snr + math.sqrt(snr) * _NORMAL
        reached = math.log(2) - _NORMAL_WEIGHTS @ np.logaddexp(0, -2 * half_llr)
        slope = _NORMAL_WEIGHTS @ np.cosh(half_llr) ** -2 / 2
        step = float((nats - reached) / slope)
        snr += step
        if step < 1e-7 * snr:
            break
    return min(snr, _HIGHEST_SNR)
