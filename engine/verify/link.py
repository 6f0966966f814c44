"""What Bob observes on the link that a file describes, and the rate if Eve only keeps the loss."""

from dataclasses import dataclass, replace

import numpy as np
from flint import acb, arb

from engine.model.scenario import DITHER_STEPS, Scenario
from engine.verify.balls import Balls, matrix_x_log_x, real, x_log_x
from engine.verify.operators import Region, displaced_states, region_operator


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

    def detected(self, region: Region, size: int) -> Balls:
        """R₀. The detector equals a loss η_d/(1 + ν_el), then a gain √(1 + ν_el) on the outcome."""
        variance = 1 + self.nu_el
        return region_operator(region.shrunk(variance), self.eta_d / variance, size)

    @property
    def variance(self) -> arb:
        """E|y − mean|² of Bob's outcome."""
        return 1 + self.nu_el + self.eta_d * self.noise

    @property
    def sectors(self) -> list[Region]:
        """One slice of each ring, centred on the real axis. Hard decisions have the key region."""
        region, slices = self.region, self.inputs.slice_count
        edges = [region.delta_r.max(arb(edge)) for edge in self.inputs.ring_edges[1:]]
        guard = region.delta_a + arb.pi() * (slices - 1) / (region.states * slices)
        return [
            replace(region, delta_r=inner, outer=outer, delta_a=guard)
            for inner, outer in zip([region.delta_r, *edges], [*edges, None], strict=True)
        ]


@dataclass(frozen=True)
class Observed:
    """What the link gives the key symbols."""

    link: StatedLink
    #: Given state 0, indexed [ring, place of the slice from the clockwise edge, z].
    probabilities: Balls
    p_pass: arb
    #: I(X:Z | grade) / log₂N over the kept symbols.
    capacity: arb
    #: Bits spent on error correction per kept symbol.
    leakage: arb

    @property
    def ring_shares(self) -> Balls:
        """The share of all symbols that is kept in each ring."""
        return self.probabilities.sum(axis=(1, 2))


def converter_noise(inputs: Scenario) -> tuple[arb, arb]:
    """In SNU: what dither adds to ν_el, and the part of ν_el that is the converter's rounding."""
    if inputs.adc_sigma is None:
        return arb(0), arb(0)
    step_squared = 1 / arb(inputs.adc_sigma) ** 2
    return DITHER_STEPS**2 * step_squared, step_squared / 12


def link_of(inputs: Scenario, region: Region) -> StatedLink:
    """Dither is noise of the detector. The converter's rounding is never trusted."""
    loss_db = arb(inputs.length_km) * inputs.attenuation_db_km + inputs.extra_loss_db
    dither, rounding = converter_noise(inputs)
    eta, eta_d, nu_el = arb(10) ** (-loss_db / 10), arb(inputs.eta_d), dither + inputs.nu_el
    noise = eta * inputs.xi / 2
    if inputs.detector == "untrusted":
        eta, noise, eta_d, nu_el = eta * eta_d, noise * eta_d + nu_el, arb(1), arb(0)
    else:
        noise, nu_el = noise + rounding / eta_d, nu_el - rounding
    return StatedLink(inputs, region, eta, eta.sqrt() * inputs.alpha, noise, eta_d, nu_el)


def outcome_state(link: StatedLink) -> tuple[Balls, arb]:
    """Scaled to variance 1, Bob's outcome given state 0 is that of this coherent state."""
    return displaced_states(link.amplitude * (link.eta_d / link.variance).sqrt(), 1)


def by_distance(symmetric: Balls) -> Balls:
    """Entry k is the sum of the entries (n, m) with |n − m| = k."""
    return np.array([symmetric.trace(k) * (2 if k else 1) for k in range(len(symmetric))])


def sector_probabilities(link: StatedLink) -> Balls:
    """`Observed.probabilities`. A turn by φ multiplies a region's entry (n, m) by e^(i(n−m)φ)."""
    states, slices, (v, tail) = link.region.states, link.inputs.slice_count, outcome_state(link)
    count = states * slices
    cosines = np.array([(arb(k) / count).cos_pi() for k in range(2 * count)])
    place, z, distance = np.indices((slices, states, len(v)))
    turned = cosines[distance * (2 * (z * slices + place) + 1 - slices) % (2 * count)]
    operators = (region_operator(s.shrunk(link.variance), arb(1), len(v)) for s in link.sectors)
    state = np.outer(v, v)
    return np.array([turned @ by_distance(r * state) for r in operators]) + arb(0, 2 * tail)


def by_grade(probabilities: Balls) -> Balls:
    """P(grade, z | state 0) from the sectors' probabilities. Odd regions count slices backwards."""
    graded = probabilities.copy()
    graded[:, :, 1::2] = probabilities[:, ::-1, 1::2]
    return graded.reshape(-1, probabilities.shape[2])


def for_each_state(given_0: Balls) -> Balls:
    """P(grade, z | x), indexed [x, grade, z]. An odd x is a mirror image of x = 0."""
    z = np.arange(states := given_0.shape[1])
    return np.array([given_0[:, (x - z if x % 2 else z - x) % states] for x in range(states)])


def entropy(weights: Balls) -> arb:
    """−Σ w log₂ w."""
    return -sum(map(x_log_x, weights.flat)) / arb.const_log2()


def observed(link: StatedLink) -> Observed:
    """δ_EC = (1 − (1 − FER) R) log₂N, for the stated code rate R or else R = β × capacity."""
    probabilities, inputs = sector_probabilities(link), link.inputs
    p_pass, bits = probabilities.sum(), arb(inputs.states).log_base(2)
    kept = by_grade(probabilities) / p_pass
    capacity = 1 - (entropy(kept) - entropy(kept.sum(axis=1))) / bits
    code_rate = inputs.code_rate or inputs.beta * capacity
    leakage = (1 - (1 - arb(inputs.frame_error_rate)) * code_rate) * bits
    return Observed(link, probabilities, p_pass, capacity, leakage)


def photon_classes(photons: arb, states: int) -> Balls:
    """λ_k, the chance that a coherent state has k photons modulo N, as a Fourier sum."""
    turns = [(arb(2 * j) / states).sin_cos_pi() for j in range(states)]

    def term(j: int, k: int) -> arb:
        sin, cos = turns[j]
        return (photons * (cos - 1)).exp() * (photons * sin - 2 * arb.pi() * j * k / states).cos()

    return np.array([sum(term(j, k) for j in range(states)) / states for k in range(states)])


def loss_only_entropy(seen: Observed) -> arb:
    """Σ_j F_j in bits, when Eve holds the lost light and nothing else.

    F_j is the sum of H(Eve's unnormalised state) over the ring's sectors, less that of the whole
    ring. In her Fourier basis the ring's state is diagonal, and turning by 2π/N changes no entropy.
    """
    states, alpha = seen.link.region.states, arb(seen.link.inputs.alpha)
    weights = photon_classes((1 - seen.link.transmittance) * alpha * alpha, states)
    roots = np.array([weight.nonnegative_part().sqrt() for weight in weights])
    phases = np.array([acb(arb(2 * k) / states).exp_pi_i() for k in range(states)])
    a, b, z = np.indices((states,) * 3)
    nats = arb(0)
    for given_0 in seen.probabilities.reshape(-1, states):
        coherence = phases[z * (a - b) % states] @ given_0 / states
        x_log, error = matrix_x_log_x(np.outer(roots, roots) * coherence)
        nats += states * (arb(0, 1) * states * error - real(x_log).trace())
    return nats / arb.const_log2() - entropy(np.outer(seen.ring_shares, weights))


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
