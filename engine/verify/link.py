"""What Bob observes on the link that a file describes, and the rate if Eve only keeps the loss."""

from dataclasses import dataclass

import numpy as np
from flint import arb

from engine.model.scenario import Scenario
from engine.verify.balls import Balls, matrix_x_log_x, x_log_x
from engine.verify.operators import Region, compressed, displaced_states, region_operator


@dataclass(frozen=True)
class StatedLink:
    """Eve's channel and Bob's trusted detector. An untrusted one is part of the channel."""

    inputs: Scenario
    region: Region
    transmittance: arb
    #: √η α and n̄: the mean field at Bob's input given state 0, and the photons beyond it.
    amplitude: arb
    noise: arb
    eta_d: arb
    nu_el: arb

    def detected_region(self, size: int) -> Balls:
        """R₀. The detector equals a loss η_d/(1 + ν_el), then a gain √(1 + ν_el) on the outcome."""
        variance = 1 + self.nu_el
        return region_operator(self.region.shrunk(variance), self.eta_d / variance, size)

    @property
    def variance(self) -> arb:
        """E|y − mean|² of Bob's outcome."""
        return 1 + self.nu_el + self.eta_d * self.noise


@dataclass(frozen=True)
class Observed:
    """What the link gives the key symbols."""

    link: StatedLink
    #: P(z | state 0).
    probabilities: Balls
    p_pass: arb
    #: Bits spent on error correction per kept symbol.
    leakage: arb


def link_of(inputs: Scenario, region: Region) -> StatedLink:
    loss_db = arb(inputs.length_km) * inputs.attenuation_db_km + inputs.extra_loss_db
    eta, eta_d, nu_el = arb(10) ** (-loss_db / 10), arb(inputs.eta_d), arb(inputs.nu_el)
    noise = eta * inputs.xi / 2
    if inputs.detector == "untrusted":
        eta, noise, eta_d, nu_el = eta * eta_d, noise * eta_d + nu_el, arb(1), arb(0)
    return StatedLink(inputs, region, eta, eta.sqrt() * inputs.alpha, noise, eta_d, nu_el)


def fourier_cosines(states: int, step: int, size: int) -> Balls:
    """cos(2π · step · (n − m)/N), indexed [n, m]."""
    cosines = np.array([(arb(2 * k) / states).cos_pi() for k in range(states)])
    n, m = np.indices((size, size))
    return cosines[step * (n - m) % states]


def outcome_state(link: StatedLink) -> tuple[Balls, arb]:
    """Scaled to variance 1, Bob's outcome given state 0 is that of this coherent state."""
    return displaced_states(link.amplitude * (link.eta_d / link.variance).sqrt(), 1)


def symbol_probabilities(link: StatedLink) -> Balls:
    """P(z | state 0)."""
    states, (v, tail) = link.region.states, outcome_state(link)
    region = region_operator(link.region.shrunk(link.variance), arb(1), len(v))
    turned = (region * fourier_cosines(states, z, len(v)) for z in range(states))
    return np.array([compressed(operator, v, tail)[0, 0] for operator in turned])


def entropy(probabilities: Balls) -> arb:
    """In bits."""
    return -sum(map(x_log_x, probabilities)) / arb.const_log2()


def observed(link: StatedLink) -> Observed:
    """δ_EC = (1 − β′) H(Z) + β′ H(Z|X), where failed frames make β′ = β (1 − FER)."""
    probabilities, inputs = symbol_probabilities(link), link.inputs
    p_pass, beta = probabilities.sum(), inputs.beta * (1 - arb(inputs.frame_error_rate))
    leakage = (1 - beta) * arb(inputs.states).log_base(2) + beta * entropy(probabilities / p_pass)
    return Observed(link, probabilities, p_pass, leakage)


def photon_classes(photons: arb, states: int) -> Balls:
    """λ_k, the chance that a coherent state has k photons modulo N, as a Fourier sum."""
    turns = [(arb(2 * j) / states).sin_cos_pi() for j in range(states)]

    def term(j: int, k: int) -> arb:
        sin, cos = turns[j]
        return (photons * (cos - 1)).exp() * (photons * sin - 2 * arb.pi() * j * k / states).cos()

    return np.array([sum(term(j, k) for j in range(states)) / states for k in range(states)])


def loss_only_entropy(link: StatedLink, probabilities: Balls) -> arb:
    """p_pass H(Z|E) in bits, when Eve holds the lost light and nothing else.

    H(Z|E) = log₂N − H(ρ_E) + H(ρ_E|z), with both states written in Eve's Fourier basis.
    """
    states, p_pass = link.region.states, probabilities.sum()
    alpha = arb(link.inputs.alpha)
    weights = photon_classes((1 - link.transmittance) * alpha * alpha, states)
    roots = np.array([weight.nonnegative_part().sqrt() for weight in weights])
    coherence = sum(fourier_cosines(states, x, states) * probabilities[x] for x in range(states))
    conditional, error = matrix_x_log_x(np.outer(roots, roots) * coherence / p_pass)
    nats = -conditional.trace() + arb(0, 1) * states * error
    return p_pass * (arb(states).log_base(2) - entropy(weights) + nats / arb.const_log2())


def photons_beyond(link: StatedLink, size: int) -> arb:
    """Σ n P(n) over n ≥ size, for the displaced thermal state of the stated channel."""
    spread = 1 + link.noise
    thermal, coherent = link.noise / spread, link.amplitude * link.amplitude / spread
    inside = sum(
        n * arb.bin_uiui(n, k) * thermal ** (n - k) * (coherent / spread) ** k / arb.fac_ui(k)
        for n in range(size)
        for k in range(n + 1)
    )
    return link.amplitude * link.amplitude + link.noise - inside * (-coherent).exp() / spread
