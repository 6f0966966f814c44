"""What a certificate (L, y) proves about Eve's uncertainty f(ρ), in nats.

ρ is N real blocks ρ_c, and row n of block c belongs to Alice's Fourier state (n + c) mod N. f is
convex and homogeneous of degree one, so f(ρ) ≥ Tr ρ ∇f(L Lᵀ). Hence if, in every block,
g_c − Σ_i y_i L_cᵀ A_i L_c ≻ 0 with g = Lᵀ ∇f L, then f(ρ) ≥ Σ_i y_i Tr ρ A_i for every ρ.
A null vector of L_c would be one of that matrix too, so the test also shows that L is invertible.
"""

import numpy as np
from flint import arb

from engine.model.scenario import MAX_CUTOFF, MIN_CUTOFF
from engine.verify.balls import Balls, balls, is_positive, matrix_x_log_x, product
from engine.verify.document import Document, StoredCertificate
from engine.verify.link import Observed, loss_only_entropy
from engine.verify.verdict import require


def loss_only_rate(document: Document, seen: Observed) -> arb:
    """The rate of a file without a certificate, in bits per symbol."""
    require(seen.link.noise.is_zero(), "there is excess noise, but the file has no certificate")
    require(document.result.cutoff is None, "a cutoff is stated, but the file has no certificate")
    return loss_only_entropy(seen.link, seen.probabilities) - seen.p_pass * seen.leakage


def unpacked(
    document: Document, certificate: StoredCertificate, observables: int
) -> tuple[Balls, Balls]:
    """(L, y), once their shapes are right and their sizes are those of a state."""
    states, cutoff, factors = document.inputs.states, document.result.cutoff, certificate.factors
    size = len(factors[0]) if factors else 0
    require(
        MIN_CUTOFF <= size - 1 <= MAX_CUTOFF[states]
        and cutoff == size - 1
        and document.inputs.cutoff in ("auto", cutoff)
        and len(factors) == states
        and all(len(block) == size and len(row) == size for block in factors for row in block)
        and len(certificate.multipliers) == states + observables,
        "the certificate's size does not fit the stated states, cutoff and accounting",
    )
    require(bool(np.abs(factors).max() < 2), "the certificate's factors are not those of a state")
    return balls(np.array(factors)), balls(np.array(certificate.multipliers))


def split(region: Balls, states: int) -> list[Balls]:
    """Entry d is the block (c, c + d) of R: R₀[n, m] where n − m ≡ d mod N, else 0."""
    n, m = np.indices(region.shape)
    return [np.where((n - m) % states == d, region, arb(0)) for d in range(states)]


def photon_projectors(states: int, size: int) -> list[Balls]:
    """Entry k projects on the photon numbers n ≡ k mod N."""
    return [balls(np.diag(np.arange(size) % states == k) * 1.0) for k in range(states)]


def constraints(projectors: list[Balls], bob: list[Balls]) -> Balls:
    """A[i, c, n, m]: Alice's N weights, then Bob's observables, which are alike in every block."""
    states = len(projectors)
    alice = [[projectors[(k - c) % states] for c in range(states)] for k in range(states)]
    return np.array(alice + [[operator] * states for operator in bob])


def scaled(blocks: Balls, factors: Balls) -> Balls:
    """L_cᵀ A_c L_c for each block c."""
    return np.array([product(f.T, block, f) for block, f in zip(blocks, factors, strict=True)])


def require_inequality(regions: list[Balls], operators: Balls, factors: Balls, y: Balls) -> None:
    """g_c = M_c ln M_c − N (M ln M)_cc, where M = Lᵀ R L and M_c = N M_cc."""
    states, size = factors.shape[:2]
    whole = np.block(
        [
            [product(f.T, regions[(d - c) % states], h) for d, h in enumerate(factors)]
            for c, f in enumerate(factors)
        ]
    )
    whole_log, whole_error = matrix_x_log_x(whole)
    combined = scaled((operators * y[:, None, None, None]).sum(axis=0), factors)
    for c in range(states):
        block = (slice(c * size, (c + 1) * size),) * 2
        block_log, error = matrix_x_log_x(states * whole[block])
        slack = block_log - states * whole_log[block] - combined[c]
        require(
            is_positive(slack, error + states * whole_error),
            "the certificate's matrix inequality does not hold for what the file states",
        )
