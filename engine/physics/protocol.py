"""What Alice and Bob chose, and what they trust."""

import math
from dataclasses import dataclass

from engine.physics.constellation import Constellation


@dataclass(frozen=True)
class Detector:
    """The part of a heterodyne receiver that is out of Eve's reach, in natural units.

    It is a loss of g²/V, then an ideal detector, then a gain of √V.
    """

    #: g²: the mean outcome is g times the field. η_d for a trusted detector.
    efficiency: float = 1.0
    #: V = E|y|² of the vacuum. 1 + ν_el for a trusted detector.
    vacuum: float = 1.0

    @property
    def gain(self) -> float:
        """√V, the gain behind the ideal detector."""
        return math.sqrt(self.vacuum)

    @property
    def transmittance(self) -> float:
        """g²/V, the loss in front of the ideal detector."""
        return self.efficiency / self.vacuum


@dataclass(frozen=True)
class Regions:
    """The thresholds below which an outcome is discarded (Δr and Δa, or Δc), and the grades."""

    radial: float = 0.0
    angular: float = 0.0
    cross: float = 0.0
    #: Soft decisions: the radii beyond Δr at which a new ring begins, and the slices of a region.
    ring_borders: tuple[float, ...] = ()
    slices: int = 1
    is_soft: bool = False

    @property
    def ring_edges(self) -> tuple[float, ...]:
        """Where each ring of kept symbols begins."""
        return (self.radial, *self.ring_borders)

    @property
    def grades(self) -> int:
        """The number of rings times the number of slices."""
        return len(self.ring_edges) * self.slices

    @property
    def keeps_all(self) -> bool:
        """Whether nothing is discarded."""
        return not (self.radial or self.angular or self.cross)

    @property
    def onset(self) -> float:
        """The photon number |y|² at which the kept region begins."""
        return self.radial**2 + 2 * self.cross**2


@dataclass(frozen=True)
class ErrorCorrection:
    """The user's code."""

    #: β, the highest share of the mutual information that it can recover.
    efficiency: float
    frame_error_rate: float = 0.0
    #: Per raw key bit. None is a code that is fitted to the link, at the rate β × capacity.
    code_rate: float | None = None
    #: The highest rate that decodes on every link within the ± of the inputs.
    highest_rate: float = 1.0

    @property
    def overall_efficiency(self) -> float:
        """β (1 − FER), since a failed frame is disclosed."""
        return self.efficiency * (1 - self.frame_error_rate)


@dataclass(frozen=True)
class Protocol:
    """The source, the key map, the detector and the error correction."""

    constellation: Constellation
    regions: Regions
    detector: Detector
    correction: ErrorCorrection

    @property
    def states(self) -> int:
        """N, the number of Alice's states."""
        return self.constellation.states

    @property
    def sectors(self) -> int:
        """M = N m, the slices in one ring."""
        return self.states * self.regions.slices
