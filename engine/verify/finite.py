"""`finite`: a score table for a real block, with no photon cutoff; see docs/finite-size.md.

The table is valid if f(ρ) − Tr σΓ ≥ 0 for every state with Alice's weights. Π projects on the
certificate's Fock states, and Q = 1 − Π. Scores are in bits, and everything else is in nats.
With soft decisions, f is the sum of the rings' F_j, each weighted by its ratio.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from flint import arb

from engine.model.scenario import Scenario
from engine.verify import proof
from engine.verify.balls import Balls, balls, identity, inverse, max_abs, maximum, product
from engine.verify.calibration import declared_receiver
from engine.verify.cells import Ring, cell_integrals, cell_probabilities, rings_of
from engine.verify.charges import signed_length, total_score
from engine.verify.document import Block, Document, Tail
from engine.verify.link import Observed, photon_classes
from engine.verify.operators import behind_loss, region_operator
from engine.verify.verdict import (
    BAD_CERTIFICATE,
    OVERSTATED,
    NotVerifiedError,
    require,
    require_agreement,
    require_of,
)

RESULT_FIELDS = ("key_length",)
#: Operators are computed up to this photon number, and bounded from there on.
COLUMNS = 240
#: The stated rate is a quotient of doubles, which may round it up by this share.
_ROUNDING = 2.0**-50


@dataclass(frozen=True)
class _Witness:
    """Γ as a function of the outcome: its cell's value, plus that of its ring or of a discard."""

    cells: Balls
    discarded: arb
    kept: Balls
    #: The weight of each ring's F_j in f.
    weights: Balls


def rate(document: Document, seen: Observed) -> arb:
    """The planned key length over n, in bits per symbol, once the table is proved."""
    block, stated = _checked_block(document), document.result.key_length
    require_valid_table(document, seen)
    planned = planned_length(document, block, seen)
    require(
        stated is not None and 0 < stated <= planned,
        "result.key_length is {stated}, but the table and the inputs give only {planned} bits",
        OVERSTATED,
        "result.key_length",
        stated=stated,
        planned=planned,
    )
    sent = block.length / (1 - arb(document.inputs.pilot_fraction))
    require_agreement("result.key_rate", document.result.key_rate, stated / sent)
    return arb(planned) / block.length * (1 + arb(_ROUNDING))


def planned_length(document: Document, block: Block, seen: Observed) -> int:
    """ℓ for the expected counts, with leak = n (1 − γ) p_pass δ_EC."""
    tests = block.length * arb(block.test_fraction)
    kept = seen.ring_shares * (block.length - tests)
    cells = cell_probabilities(seen.link, rings_of(block.cells)) * tests
    earned = total_score(block, cells, block.length - tests - kept.sum(), kept)
    return signed_length(document, earned - kept.sum() * seen.leakage)


def _checked_block(document: Document) -> Block:
    block, inputs = document.block, document.inputs
    if block is None:
        template = "a block length is stated, but the file has no score table"
        raise NotVerifiedError.of("no-score-table", template, "block")
    for key in ("length", "epsilon", "test_fraction", "renyi_s"):
        name = "block_length" if key == "length" else key
        stated, given = getattr(block, key), getattr(inputs, name)
        was_optimised = given is None and key in ("test_fraction", "renyi_s")
        require_of(
            f"block.{key}",
            was_optimised or stated == given,
            "is {stated}, but inputs.{name} is {given}",
            name=name,
            stated=stated,
            given=given,
        )
    require_of(
        "block.scores",
        len(block.scores) == len(block.cells),
        "must have one score for each of the {cells} cells (got {got})",
        cells=len(block.cells),
        got=len(block.scores),
    )
    has_ring_scores, has_kept_score = block.ring_scores is not None, block.kept_score is not None
    require(
        has_ring_scores == inputs.is_soft and has_kept_score != inputs.is_soft,
        "block must have ring_scores with soft decisions, and kept_score with hard ones",
        field="block.ring_scores",
        decisions=inputs.decisions,
    )
    require_of(
        "block.ring_scores",
        len(block.kept_scores) == len(inputs.ring_edges),
        "must have one score for each of the {rings} rings (got {got})",
        rings=len(inputs.ring_edges),
        got=len(block.kept_scores),
    )
    require_of(
        "block.discarded_score",
        inputs.strategy != "none" or block.discarded_score == 0,
        "must be 0, since nothing is discarded",
        stated=block.discarded_score,
    )
    return block


def require_valid_table(document: Document, seen: Observed) -> None:
    """The scores are secure for the declared receiver, whatever the counts turn out to be."""
    inputs, certificate, states = document.inputs, document.certificate, document.inputs.states
    block, slices = _checked_block(document), inputs.slice_count
    if certificate is None or certificate.tail is None:
        raise NotVerifiedError.of(
            "no-certificate", "the score table has no certificate", "certificate"
        )
    proof.require_no_pass_constraint(document)
    factors, y = proof.unpacked(document, certificate, 0)
    size, tail, rings = factors.shape[1], certificate.tail, rings_of(block.cells)
    variance, efficiency = declared_receiver(inputs, certificate.vacuum_factor, document.vacuum)
    witness, count = _witness(block, inputs), states * slices

    # Weight that leaves Π costs Eve tail_margin − t, so each multiplier is capped at that.
    total_weight = witness.weights.sum()
    tail_cost = total_weight * count * arb(tail.mu) * (count / arb(tail.u)).log()
    tail_margin = -_far_score(witness, rings, variance, efficiency, size) - tail_cost
    y = np.array([multiplier.min(tail_margin - tail.t) for multiplier in y])
    alpha = arb(inputs.alpha) + inputs.alpha_pm
    minimum = (photon_classes(alpha * alpha, states) * y).sum()
    minimum += total_weight * (1 - arb(tail.u)).log()
    require(
        minimum >= 0,
        "the scores are too high for the certificate: it gives m = {minimum:.3g} < 0",
        "scores-too-high",
        "block.scores",
        minimum=float(minimum),
    )

    sectors = np.array(
        [region_operator(s.shrunk(variance), efficiency, size, COLUMNS) for s in seen.link.sectors]
    )
    kept = np.tensordot(witness.kept - witness.discarded, sectors, 1)
    gamma = (
        behind_loss(cell_integrals(rings, witness.cells, variance, kept.shape), efficiency)
        + proof.whole_ring(kept, count)
        + balls(np.eye(size, COLUMNS)) * witness.discarded
    )
    height = max_abs(witness.cells) + max_abs([*witness.kept, witness.discarded])
    far = identity(size) * (height * height * far_columns(size))
    coupling = product(gamma[:, size:], gamma[:, size:].T) + far
    operators = proof.constraints(
        proof.photon_projectors(states, size), [gamma[:, :size] + coupling / tail.t]
    )
    # Alice's weights add up to 1, so lowering every multiplier by m still leaves m ≥ 0.
    multipliers = np.append(y - minimum.lower(), arb(1))
    # Turning a sector turns its T alike, so that is computed for the centred one.
    terms = [
        proof.ring_term(lowered_region(sector, tail), states, slices, weight)
        for sector, weight in zip(sectors, witness.weights, strict=True)
    ]
    proof.require_inequality(terms, operators, factors, multipliers)


def _witness(block: Block, inputs: Scenario) -> _Witness:
    """Λ Γ = γ Σ (r_c − 1) A_c + (1 − γ) [(r_disc − 1)(1 − S) + Σ_j (r_j − 1 + ω r_j ln m) S_j].

    r = 2^(s f), with v = s/(1 − s) · log₂²(1 + 2N) added to each ring's score, and
    ω = (1 − N^(−s))/ln N. Soft decisions have Λ = (1 − γ) ω and the weights r_j. Hard decisions
    move their one ratio into Λ.
    """
    s, gamma, log_states = arb(block.renyi_s), arb(block.test_fraction), arb(inputs.states).log()

    def excess(score: arb) -> arb:
        return (s * score * arb.const_log2()).expm1()

    penalty = s / (1 - s) * arb(1 + 2 * inputs.states).log_base(2) ** 2
    omega = -(-s * log_states).expm1() / log_states
    rings = np.array([excess(score + penalty) for score in block.kept_scores])
    scale = arb(1) if inputs.is_soft else 1 + rings[0]
    kept = rings + (1 + rings) * (omega * arb(inputs.slice_count).log())
    cells = np.array([excess(arb(score)) for score in block.scores]) * (gamma / (1 - gamma))
    # With nothing discarded, the operator of a discard is 0, and any value will do for it.
    discarded = kept[0] if inputs.strategy == "none" else excess(arb(block.discarded_score))
    slope = scale * omega
    return _Witness(cells / slope, discarded / slope, kept / slope, (1 + rings) / scale)


def _far_score(
    witness: _Witness, rings: list[Ring], variance: arb, efficiency: arb, size: int
) -> arb:
    """Γ_far, with QΓQ ⪯ Γ_far Q.

    Γ lies under a function of |y| that never rises. Its operator is diagonal and falls with the
    photon number, so the first entry in Q bounds it.
    """
    outwards = [maximum(witness.cells[ring.cells]) for ring in rings]
    envelope = np.array(list(accumulate(reversed(outwards), arb.max))[::-1])
    values = np.repeat(envelope, [len(ring.ends) for ring in rings])
    integrals = cell_integrals(rings, values, variance, (size + 1, size + 1))
    return behind_loss(integrals, efficiency)[size, size] + maximum(
        [*witness.kept, witness.discarded]
    )


def lowered_region(region: Balls, tail: Tail) -> Balls:
    """T = A (A + C Cᵀ/μ + ζ)⁻¹ A, with A = ΠR₀Π and C = ΠR₀Q. Then R₀ + μQ ⪰ T."""
    size = len(region)
    least_zeta = far_columns(size) / tail.mu
    require(
        least_zeta <= tail.zeta,
        "certificate.tail.zeta does not cover the far columns of the key region",
        BAD_CERTIFICATE,
        "certificate.tail.zeta",
        zeta=tail.zeta,
        least=float(least_zeta),
    )
    a, c = region[:, :size], region[:, size:]
    return product(a, inverse(a + product(c, c.T) / tail.mu + identity(size) * tail.zeta), a)


def far_columns(rows: int) -> arb:
    """The squared norm of an operator's columns from `COLUMNS` on, at most, where |h(y)| ≤ 1.

    Entry (n, m) is at most ((n + m)/2)!/√(n! m!), behind a loss too. Two columns on, the square of
    that bound has fallen by a factor under ((n + m + 2)/(2m + 2))², which itself falls with m.
    """

    def square(n: int, m: int) -> arb:
        return (arb(n + m + 2) / 2).gamma() ** 2 / (arb.fac_ui(n) * arb.fac_ui(m))

    return sum(
        (square(n, COLUMNS) + square(n, COLUMNS + 1))
        / (1 - (arb(n + COLUMNS + 2) / (2 * COLUMNS + 2)) ** 2)
        for n in range(rows)
    )
