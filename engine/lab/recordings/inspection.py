"""All that is kept of one noise trace, so that its samples need not stay in memory."""

from dataclasses import dataclass

import numpy as np

from engine.lab.recordings.code_grid import code_step, is_whole
from engine.lab.recordings.drift import measure_drift
from engine.lab.recordings.level_profile import LevelProfile
from engine.lab.recordings.noise import Deviation, Noise
from engine.lab.recordings.spectrum import Spectrum, measure_spectrum
from engine.lab.recordings.traces import PIECE, Trace


@dataclass(frozen=True, eq=False)
class TraceInspection:
    """The noise of Bob's, the vacuum or the dark trace, in that trace's own stored values."""

    noise: Noise
    #: Of the whole vacuum trace. For the others, of the start only, to tell correlation from drift.
    spectrum: Spectrum
    drift: LevelProfile
    #: The distance between the levels that the samples lie on, in the coarser quadrature.
    code_step: float | None
    is_whole: bool


def inspect_trace(
    role: str, trace: Trace, deviation: Deviation, noise: Noise, z: float
) -> TraceInspection:
    """Measure the spectrum, the drift and the code step. Margins have `z` standard errors.

    `deviation` gives the noise in `trace`, and `noise` holds its moments.
    """
    size = noise.samples if role == "vacuum" else min(noise.samples, PIECE)
    spectrum = measure_spectrum(deviation, noise, z, size)
    head = trace[:PIECE]
    steps = [code_step(part) for part in (head.real, np.imag(head))[: noise.quadratures]]
    return TraceInspection(
        noise=noise,
        spectrum=spectrum,
        drift=measure_drift(deviation, noise, spectrum.correlation, z),
        code_step=max(filter(None, steps)) if all(steps) else None,
        is_whole=is_whole(head),
    )
