"""Which photon cutoffs are worth trying. Too small a cutoff overstates the key."""

import math
from functools import lru_cache

import numpy as np

from engine.model.scenario import MAX_CUTOFF
from engine.physics.observations import Observations
from engine.proofs.proof import Task

#: The rate falls with the cutoff in steps about this wide, so closer ones can agree by accident.
STRIDE = 4
#: Two cutoffs a stride apart must agree to this, relatively. Each stride cuts the error by four
#: or more, so the larger is within a third of this of the limit.
AGREEMENT = 1e-4
_SIZE = 80


@lru_cache(maxsize=4)
def _photons_beyond_cutoff(seen: Observations) -> list[float]:
    """By cutoff: the photons that Bob's state has beyond it, as a share of its noise photons.

    That share of the noise goes into imitating the lost tail, and is no longer Eve's to use.
    """
    photons = np.arange(_SIZE) * np.diag(seen.received(_SIZE))
    beyond = np.cumsum(photons[::-1])[::-1][1:]
    return (beyond / max(seen.noise_photons, 1e-30)).tolist()


def holding_cutoff(seen: Observations) -> int:
    """The least cutoff that holds Bob's state."""
    return next((c for c, share in enumerate(_photons_beyond_cutoff(seen)) if share < 1e-3), _SIZE)


def fitting_cutoff(seen: Observations, tail: float) -> int:
    """The least cutoff that holds all of Bob's state but `tail`, however faint its noise."""
    return int((np.cumsum(np.diag(seen.received(_SIZE))[::-1]) > tail).sum()) - 1


def smallest_adequate_cutoff(task: Task) -> int:
    """The least cutoff that holds Bob's state and reaches well into the kept region."""
    return max(8, holding_cutoff(task.seen), math.floor(6 + 1.5 * task.protocol.regions.onset))


def is_plainly_too_small(task: Task, cutoff: int) -> bool:
    """Whether the rate at this cutoff may be overstated by a percent or more."""
    too_short = cutoff < 3 + 1.5 * task.protocol.regions.onset
    return too_short or _photons_beyond_cutoff(task.seen)[cutoff] > 3e-3


def search_cutoffs(task: Task, least: int = 0) -> tuple[int, int]:
    """As in `Proof`. At the first, the rate itself may be a percent too high."""
    top = MAX_CUTOFF[task.protocol.states]
    coarse = max(8, least, math.floor(5 + task.protocol.regions.onset))
    return min(coarse, top), min(coarse + STRIDE, task.cutoff or top)
