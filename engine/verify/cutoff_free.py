"""`cutoff-free`: the first displaced Fock states D(√η α)|n⟩, and a correction for the rest."""

import numpy as np
from flint import arb

from engine.verify import proof
from engine.verify.balls import Balls, balls, identity, max_abs
from engine.verify.document import Document
from engine.verify.link import Observed, StatedLink, entropy, photon_classes
from engine.verify.operators import compressed, displaced_states
from engine.verify.verdict import require, require_agreement

RESULT_FIELDS = ("weight", "correction")


def rate(document: Document, seen: Observed) -> arb:
    """In bits per symbol."""
    certificate, result, link = document.certificate, document.result, seen.link
    if certificate is None:
        require_agreement("result.weight", result.weight, arb(0))
        require_agreement("result.correction", result.correction, arb(0))
        return proof.loss_only_rate(document, seen)
    proof.require_no_pass_constraint(document)
    factors, y = proof.unpacked(document, certificate, 5)
    states, size = factors.shape[:2]
    y = np.delete(y, [states, states + 2])  # These two involve only the solver's slack variables.
    weight = outside_weight(link, size)
    require(
        weight > 0 and pair_moment(link) > link.noise * (link.noise - 1),
        "no state has the stated excess noise and fourth moment",
        "no-feasible-state",
        "inputs.fourth_moment",
        xi=link.inputs.xi,
        fourth_moment=link.inputs.fourth_moment,
    )
    correction = weight_correction(weight, states)
    require_agreement("result.weight", result.weight, weight)
    require_agreement("result.correction", result.correction, correction, floor=1e-14)

    v, tail = displaced_states(link.amplitude, size)
    regions = [
        compressed(r, v, tail) for r in proof.split(link.detected(link.region, len(v)), states)
    ]
    projectors = [compressed(p, v, tail) for p in proof.photon_projectors(states, len(v))]
    n = balls(np.diag(np.arange(size, dtype=float)))
    operators = proof.constraints(projectors, [identity(size), n, n * n])
    proof.require_inequality([proof.RingTerm([(states, regions)], arb(1))], operators, factors, y)
    return dual_value(link, y, weight) / arb.const_log2() - correction - seen.p_pass * seen.leakage


def pair_moment(link: StatedLink) -> arb:
    """⟨n(n − 1)⟩ in the displaced basis, from the kurtosis of Bob's outcome."""
    spread = link.variance / link.eta_d
    return 2 * link.noise * link.noise + (arb(link.inputs.fourth_moment) - 2) * spread * spread


def outside_weight(link: StatedLink, size: int) -> arb:
    """W: beyond the cutoff, n(n − 1) ≥ size · (size − 1). Markov's inequality then gives W."""
    return (pair_moment(link) / (size * (size - 1))).min(arb(1))


def weight_correction(weight: arb, states: int) -> arb:
    """w log₂N + (1 + w) h(w/(1 + w)) bits, with w = √W."""
    w = weight.sqrt()
    return w * arb(states).log_base(2) + (1 + w) * entropy(np.array([w, arb(1)]) / (1 + w))


def dual_value(link: StatedLink, y: Balls, weight: arb) -> arb:
    """The least Σ y_i Tr ρ A_i that the constraints allow.

    They are Σ_k |weight_k − λ_k| ≤ 2√W, 1 − W ≤ Tr ρ ≤ 1, ⟨n⟩ ≤ n̄ and ⟨n²⟩ ≤ n̄ + ⟨n(n − 1)⟩.
    """
    alpha, (trace, photons, squares) = arb(link.inputs.alpha), y[-3:]
    alice = (y[:-3] * photon_classes(alpha * alpha, link.region.states)).sum()
    return (
        alice
        - 2 * weight.sqrt() * max_abs(y[:-3])
        + trace.min(trace * (1 - weight))
        + (photons * link.noise).min(arb(0))
        + (squares * (link.noise + pair_moment(link))).min(arb(0))
    )
