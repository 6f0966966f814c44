"""The variance of a noise trace, how well it is known, and what is odd about the trace."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.lab.recordings.traces import Trace

#: Something is reported as odd only this many standard errors from what is expected.
SIGNIFICANT = 5.0
CHUNK = 1 << 18
_BLOCKS = 64
_MIN_BLOCK = 100
_SHORTEST_CONSTANT_RUN = 20

#: Gives a stretch of the noise: the samples less what was expected of them.
Deviation = Callable[[slice], NDArray[np.complex128]]


def chunks(size: int) -> Iterator[slice]:
    """Slices that keep temporary arrays small."""
    return (slice(start, start + CHUNK) for start in range(0, size, CHUNK))


def blocks(size: int) -> list[slice]:
    """Equal stretches of a trace, to be compared with each other."""
    count = max(1, min(_BLOCKS, size // _MIN_BLOCK))
    return [slice(size * k // count, size * (k + 1) // count) for k in range(count)]


def exceeds_chance(ratio: float, degrees: int) -> bool:
    """Whether χ²/degrees is significantly above 1, by Wilson and Hilferty's approximation."""
    if degrees < 1:
        return False
    spread = 2 / (9 * degrees)
    return bool(ratio ** (1 / 3) > 1 - spread + SIGNIFICANT * math.sqrt(spread))


@dataclass(frozen=True)
class Noise:
    """Second and fourth moments of a trace, in its raw units."""

    samples: int
    #: Per quadrature.
    variance: float
    #: The standard error of `variance`.
    error: float
    #: Correlated samples or drift have widened `error` by this factor.
    widening: float = 1.0
    #: E|z|⁴/(E|z|²)² over its Gaussian value, minus 1, and the standard error of that.
    tails: float = 0.0
    tails_error: float = math.inf
    #: |E z²|/E|z|², which is 0 when the noise is the same in every direction.
    ellipticity: float = 0.0
    quadratures: int = 2

    def scaled(self, factor: float) -> "Noise":
        """The noise of the trace times `factor`."""
        return replace(self, variance=self.variance * factor**2, error=self.error * factor**2)

    @property
    def power_scatter(self) -> float:
        """The relative variance of one sample's power, and never less than for Gaussian noise."""
        return (1 + max(self.tails, 0)) * (2 if self.quadratures == 2 else 3) - 1

    @property
    def values(self) -> int:
        """The number of independent values, with I and Q counted apart."""
        return int(self.samples * self.quadratures / self.widening**2)


def measure_noise(deviation: Deviation, size: int, quadratures: int, fitted: int) -> Noise:
    """The moments of `deviation`. The fit behind it had `fitted` parameters per quadrature."""
    parts = blocks(size)
    counts = np.array([part.stop - part.start for part in parts])
    sums, fourth, squares = np.zeros(len(parts)), 0.0, 0j
    for k, part in enumerate(parts):
        z = deviation(part)
        power = z.real**2 + z.imag**2
        sums[k] = power.sum()
        fourth += float((power * power).sum())
        squares += complex((z * z).sum())
    mean = float(sums.sum()) / size
    if mean == 0:
        return Noise(size, 0.0, 0.0)
    kurtosis = fourth / size / mean**2
    gaussian, gaussian_scatter = (2, 4) if quadratures == 2 else (3, 24)
    # Heavy tails make a variance less certain. Thin ones are never taken to make it more so.
    scatter = max(kurtosis, gaussian) - 1
    between = float((counts * (sums / counts / mean - 1) ** 2).sum()) / scatter
    ratio = between / max(len(parts) - 1, 1)
    widening = math.sqrt(ratio) if exceeds_chance(ratio, len(parts) - 1) else 1.0
    variance = mean * size / (size - fitted) / quadratures
    return Noise(
        samples=size,
        variance=variance,
        error=variance * widening * math.sqrt(scatter / (size - fitted)),
        widening=widening,
        tails=kurtosis / gaussian - 1,
        tails_error=widening * math.sqrt(gaussian_scatter / size) / gaussian,
        ellipticity=abs(squares) / size / mean if quadratures == 2 else 0.0,
        quadratures=quadratures,
    )


def about_mean(trace: Trace) -> Deviation:
    """The deviation from the mean, which is the noise of a trace without a signal."""
    mean = trace.mean(dtype=complex)
    return lambda part: trace[part].astype(complex) - mean


def quadratures_of(trace: Trace) -> int:
    """2 for a trace with an imaginary part, and otherwise 1."""
    return 2 if np.iscomplexobj(trace) and trace.imag.any() else 1


def alternates(trace: Trace) -> bool:
    """Whether a real trace's odd and even samples differ in mean, as interleaved I and Q may."""
    if np.iscomplexobj(trace):
        return False
    odd, even = trace[:CHUNK:2].astype(float), trace[1:CHUNK:2].astype(float)
    error = math.sqrt((odd.var() + even.var()) / len(even))
    return bool(abs(odd.mean() - even.mean()) > SIGNIFICANT * error)


def _samples_at_limit(values: Trace, limit: float) -> int:
    """The samples at `limit`, if they far outnumber those at the value next to it."""
    at_limit = sum(int(np.count_nonzero(values[part] == limit)) for part in chunks(len(values)))
    if not 5 <= at_limit < len(values):
        return 0
    others = values[values != limit]
    neighbour = others.max() if limit > others[0] else others.min()
    at_neighbour = np.count_nonzero(others == neighbour)
    return at_limit if at_limit > at_neighbour + 3 * math.sqrt(at_neighbour) else 0


def constant_run(trace: Trace) -> int:
    """The longest run of equal samples, if noise cannot explain it, as with padding. Else 0."""
    longest, repeats = 0, 0
    for part in chunks(len(trace)):
        same = np.flatnonzero(trace[part][1:] == trace[part][:-1])
        ends = np.flatnonzero(np.diff(same) > 1)
        longest = max(longest, 1 + int(np.diff(ends, prepend=-1, append=len(same) - 1).max()))
        repeats += len(same)
    neighbouring_pairs = len(trace) - math.ceil(len(trace) / CHUNK)
    if longest < _SHORTEST_CONSTANT_RUN or repeats >= neighbouring_pairs:
        return 0
    chance = (repeats - longest + 2) / (len(trace) - longest + 2)
    return longest if len(trace) * chance ** (longest - 1) < 1e-9 else 0


def clipped_share(trace: Trace) -> float:
    """The share of readings that sit at a limit of the converter's range."""
    parts = (trace.real, trace.imag) if np.iscomplexobj(trace) else (trace,)
    clipped = sum(
        _samples_at_limit(part, limit) for part in parts for limit in (part.min(), part.max())
    )
    return clipped / (len(trace) * len(parts))
