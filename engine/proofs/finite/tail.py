"""Eve's weight beyond the cutoff, as part of a table's fit. It proves nothing.

The proof lets that weight earn the highest score in its ring of cells or in any ring outside it,
and the highest of the key's scores. Here Eve is given the same choices as slacks, so the fit finds
the best table that the proof can accept.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.physics.cells import CELLS, ring_chances
from engine.physics.observables import Observable, alice_weights
from engine.physics.protocol import Protocol
from engine.solver.fit import Frequencies
from engine.solver.problem import Problem, Slack

#: The size of the slacks at the start, as a share of all symbols.
_FIRST_WEIGHT = 1e-3


def with_tail(frequencies: Frequencies, protocol: Protocol, reward: float) -> Frequencies:
    """The same fit, where each unit of weight beyond the cutoff earns Eve `reward` nats."""
    problem, count = frequencies.problem, len(frequencies.expected)
    size, alice = problem.cutoff + 1, alice_weights(protocol, problem.cutoff + 1)
    edges, ring_of_cell = np.unique([cell[0] for cell in CELLS], return_inverse=True)
    rings = [f"tail in ring {ring}" for ring in range(len(edges))]
    arriving = dict(zip(rings, ring_chances(edges, protocol.detector, size), strict=True))
    # Each balance says that what arrives in a ring, or at the key, is announced or passed on.
    sources = [
        Slack(_FIRST_WEIGHT * weight.value, {name: 1, "tail's key": 1, **arriving})
        for name, weight in alice.items()
    ]
    balances = [rings[ring] for ring in ring_of_cell] + ["tail's key"] * (count - len(CELLS))
    announcements = [
        Slack(_FIRST_WEIGHT * chance, {balance: -1})
        for balance, chance in zip(balances, frequencies.expected + 1e-9, strict=True)
    ]
    outwards = [
        Slack(_FIRST_WEIGHT * arriving[outer], {inner: -1, outer: 1})
        for inner, outer in pairwise(rings)
    ]
    slacks = [*sources, *announcements, *outwards]
    observed = alice | dict.fromkeys(
        [*rings, "tail's key"], Observable(np.zeros((size, size)), 0.0)
    )
    rewards = np.zeros(len(slacks))
    rewards[: len(sources)] = reward
    rewards[len(sources) + frequencies.ring_rows] = math.log(protocol.regions.slices)
    return replace(
        frequencies,
        problem=Problem.of(problem.key_map, observed, alice, slacks, problem.reward),
        slack_adds=np.eye(count, len(slacks), len(sources)),
        slack_rewards=rewards,
    )
