"""The channel and detector as the security proof sees them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.model.result import Array
from engine.model.scenario import Scenario


@dataclass(frozen=True)
class Channel:
    """What lies on Eve's side (up to Bob's input state) and on Bob's (the trusted detector)."""

    transmittance: float
    #: √η α, the mean field at Bob's input given state 0.
    amplitude: float
    #: n̄ = η ξ / 2, the photons at Bob's input beyond that field.
    noise_photons: float
    eta_d: float
    nu_el: float


def channel_of(scenario: Scenario) -> Channel:
    """An untrusted detector joins the channel: η' = η η_d and ξ' = ξ + 2 ν_el / η'."""
    eta, eta_d, nu_el, untrusted_noise = scenario.transmittance, scenario.eta_d, scenario.nu_el, 0.0
    if scenario.detector == "untrusted":
        eta, eta_d, nu_el, untrusted_noise = eta * eta_d, 1.0, 0.0, nu_el
    noise = eta * scenario.xi / 2 + untrusted_noise
    return Channel(eta, math.sqrt(eta) * scenario.alpha, noise, eta_d, nu_el)


def poisson(mean: float, size: int) -> Array:
    """P(0), …, P(size − 1), each to full relative precision."""
    return np.cumprod(np.concatenate([[math.exp(-mean)], mean / np.arange(1, size)]))


def poisson_classes(mean: float, states: int) -> Array:
    """The distribution of a coherent state's photon number modulo `states`."""
    return poisson(mean, states * (1 + 96 // states)).reshape(-1, states).sum(axis=0)


@cache
def root_binomials(size: int) -> Array:
    """√C(n, k), indexed [n, k]."""
    return np.sqrt([[float(math.comb(n, k)) for k in range(size)] for n in range(size)])


def received_state(channel: Channel, size: int) -> Array:
    """The displaced thermal state at Bob's input, each entry to full relative precision.

    It is a coherent state after an amplifier of gain 1 + n̄, summed over the k photons added.
    """
    gain = 1 + channel.noise_photons
    n = np.arange(size)
    coherent = poisson(channel.amplitude**2 / gain, size) * gain ** -(n + 1.0)
    added = (channel.noise_photons / gain) ** n
    kraus = root_binomials(size) * np.sqrt(coherent[np.abs(n[:, None] - n)] * added)
    return kraus @ kraus.T
