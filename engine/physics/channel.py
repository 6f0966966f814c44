"""The Gaussian channel that a plan expects. Only `gaussian_observations` brings it into a proof."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from engine.model.result import Array
from engine.physics.constellation import Constellation, poisson, poisson_classes
from engine.physics.decoding import entropy
from engine.physics.observations import Observations
from engine.physics.protocol import Protocol
from engine.physics.regions import root_binomials
from engine.physics.statistics import (
    OutcomeDistribution,
    by_grade,
    cell_probabilities,
    sector_probabilities,
)


@dataclass(frozen=True)
class Channel:
    """Everything on Eve's side, up to Bob's trusted detector."""

    transmittance: float
    #: n̄ = η ξ / 2.
    noise_photons: float
    #: The most that E|y − mean|⁴ / (E|y − mean|²)² is known to be.
    fourth_moment: float = 2.0

    def field(self, constellation: Constellation) -> float:
        """√η α."""
        return math.sqrt(self.transmittance) * constellation.amplitude

    def outcome(self, protocol: Protocol) -> OutcomeDistribution:
        """The distribution of y given state 0."""
        detector = protocol.detector
        return OutcomeDistribution(
            math.sqrt(detector.efficiency) * self.field(protocol.constellation),
            detector.vacuum + detector.efficiency * self.noise_photons,
        )


def _amplified(field: float, noise_photons: float, size: int) -> Array:
    """Column k is Bob's state when an amplifier of gain 1 + n̄ has added k photons."""
    gain, n = 1 + noise_photons, np.arange(size)
    coherent = poisson(field**2 / gain, size) * gain ** -(n + 1.0)
    added = (noise_photons / gain) ** n
    return root_binomials(size) * np.sqrt(coherent[np.abs(n[:, None] - n)] * added)


def _received(field: float, noise_photons: float, size: int) -> Array:
    """The displaced thermal state, each entry to full relative precision."""
    kraus = _amplified(field, noise_photons, size)
    return kraus @ kraus.T


def _honest(constellation: Constellation, channel: Channel, size: int) -> Array:
    """A loss, then the amplifier. Block c holds what lost c more photons than it gained."""
    states, gain = constellation.states, 1 + channel.noise_photons
    lost = poisson_classes((1 - channel.transmittance / gain) * constellation.amplitude**2, states)
    share = lost[(np.arange(states)[:, None] + np.arange(size)) % states]
    kraus = _amplified(channel.field(constellation), channel.noise_photons, size)
    return kraus * np.sqrt(share)[:, None, :]


def _loss_only(constellation: Constellation, channel: Channel, sectors: Array) -> float:
    """Σ_j F_j in bits, when Eve holds just the lost light (after Heid and Lütkenhaus).

    F_j is the ring's share times H(sector) − χ(sector : E). A turn changes no entropy of Eve's, so
    one sector stands for the N of each slice.
    """
    states, k = constellation.states, np.arange(constellation.states)
    eve = poisson_classes((1 - channel.transmittance) * constellation.amplitude**2, states)
    spectrum = np.fft.fft(sectors.mT)
    # A whole key region is its own mirror image, so its matrix is real, which is faster.
    coherence = (spectrum.real if sectors.shape[2] == 1 else spectrum)[..., k[:, None] - k]
    jointly = entropy(np.linalg.eigvalsh(np.sqrt(np.outer(eve, eve)) * coherence).astype(float))
    rings = sectors.sum(axis=(1, 2))
    return float(rings.sum()) * (math.log2(states) - entropy(eve)) + jointly - entropy(rings)


def gaussian_observations(protocol: Protocol, channel: Channel) -> Observations:
    """What Bob sees behind a channel with Gaussian noise."""
    field, noise = channel.field(protocol.constellation), channel.noise_photons
    outcome = channel.outcome(protocol)
    sectors = sector_probabilities(outcome, protocol.regions, protocol.states)
    spread = outcome.variance / protocol.detector.efficiency
    return Observations(
        field=field,
        noise_photons=noise,
        fourth_moment=channel.fourth_moment,
        noise_pairs=2 * noise**2 + (channel.fourth_moment - 2) * spread**2,
        graded=by_grade(sectors),
        rings=sectors.sum(axis=(1, 2)),
        p_pass=1.0 if protocol.regions.keeps_all else min(float(sectors.sum()), 1.0),
        cells=lru_cache(1)(partial(cell_probabilities, outcome)),
        received=partial(_received, field, noise),
        honest=partial(_honest, protocol.constellation, channel),
        loss_only=partial(_loss_only, protocol.constellation, channel, sectors),
        with_noise=lambda n: gaussian_observations(protocol, replace(channel, noise_photons=n)),
    )
