"""What may be wrong with a recording, in words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from engine.lab.recordings.link_estimate import Estimate
from engine.lab.recordings.noise import SIGNIFICANT, Noise, clipped_share, constant_run
from engine.lab.recordings.provenance import Reading
from engine.lab.recordings.regression import ChannelFit
from engine.lab.recordings.traces import Trace
from engine.model.errors import InputError

#: Below this, the normal approximation behind the intervals is rough.
_FEW_SAMPLES = 1000
#: The ± of ξ that planning typically needs, in SNU.
_USEFUL_XI_REACH = 0.01
#: Clipping this share of the readings lowers a variance by about 2e-5 of itself.
_HARMLESS_CLIPPING = 1e-5
#: A clearance of 40 dB. A dark trace in V beside others in mV gives 60 dB and more.
_LEAST_NU_EL = 1e-4
_NAMES = {"bob": "Bob's trace", "vacuum": "the vacuum trace", "dark": "the dark trace"}


@dataclass(frozen=True)
class Finding:
    """A warning. With an `objection`, the estimate must not be used for a key rate."""

    message: str
    objection: str | None = None


def unit_findings(readings: Mapping[str, Reading]) -> Iterator[Finding]:
    """Traces without a unit, beside one whose unit is not the plain one."""
    stated = [unit for role in _NAMES if (unit := readings[role].unit) and unit.size != 1]
    for role, name in _NAMES.items():
        if stated and readings[role].unit is None:
            yield Finding(f"{name} states no unit; it was taken to be in {stated[0].text} too")


def trace_findings(role: str, noise: Noise, trace: Trace) -> Iterator[Finding]:
    """Clipping, padding, imbalance, drift and shortness of one trace."""
    name, clipped = _NAMES[role], clipped_share(trace)
    if stuck := constant_run(trace):
        yield Finding(
            f"{name} stays at one value for {stuck:,} samples, as when it is padded or samples "
            "were dropped, so its noise is underestimated; cut that part out",
            f"{name} has a stretch without noise",
        )
    # Clipped calibration traces raise the estimate of ξ. Only Bob's own clipping hides noise.
    objection = "Bob's trace is clipped, which hides noise" if role == "bob" else None
    if clipped:
        yield Finding(
            f"clipping: {100 * clipped:.2g} % of the readings in {name} sit at the converter's "
            "limits, so its noise is underestimated; lower the gain and record again",
            objection if clipped > _HARMLESS_CLIPPING else None,
        )
    elif role != "dark" and noise.tails < -max(SIGNIFICANT * noise.tails_error, 0.01):
        yield Finding(
            f"the noise in {name} has thinner tails than a Gaussian, as after clipping or "
            "saturation ahead of the DSP, or when the states are mislabelled",
            objection and "Bob's trace looks clipped or saturated, which hides noise",
        )
    chance = SIGNIFICANT * noise.widening * math.sqrt(2 / noise.samples)
    if noise.ellipticity > max(chance, 0.98 if role == "dark" else 0.8):
        raise InputError(
            role,
            "one direction has nearly all the noise: these are not I and Q, or hold a spike"
            + ("; to use one column alone, name it as FILE:NAME" if role != "bob" else ""),
        )
    if noise.ellipticity > max(chance, 0.5 if role == "dark" else 0.02):
        ratio = (1 + noise.ellipticity) / max(1 - noise.ellipticity, 1e-6)
        yield Finding(
            f"the noise in {name} is {ratio:.2f} times as strong in one direction as in the other; "
            "the model assumes balanced quadratures"
        )
    if noise.widening > 1:
        yield Finding(
            f"the noise in {name} drifts, or its samples are correlated; its error was widened "
            f"{noise.widening:.1f} times"
        )
    if noise.variance == 0:
        yield Finding(f"{name} is constant, so it shows no noise at all")
    if noise.samples < _FEW_SAMPLES:
        yield Finding(f"too few samples in {name} ({noise.samples}) for reliable intervals")


def channel_findings(fit: ChannelFit, estimate: Estimate) -> Iterator[Finding]:
    """Faults in how Bob's symbols follow Alice's, and estimates that cannot be right."""
    if estimate.lag:
        yield Finding(
            f"the symbols are misaligned: Bob's are {abs(estimate.lag):,} "
            f"{'behind' if estimate.lag > 0 else 'ahead of'} Alice's; they were shifted back "
            "for this estimate"
        )
    if estimate.mirrored:
        yield Finding(
            "Bob's symbols are mirrored (I and Q swapped, or one inverted); they were conjugated "
            "for this estimate, and the receiver must do the same before it applies a key map"
        )
    if fit.drifts:
        yield Finding(
            "the phase or gain drifts, or the symbols become misaligned, during the recording; "
            "that counts as loss and excess noise here"
        )
    if fit.misplaced:
        yield Finding(
            "the states do not arrive evenly spaced in the order of their numbers, which counts as "
            "excess noise here; if Alice's numbers are Gray-coded, give her complex values instead"
        )
    chance = SIGNIFICANT * math.sqrt(fit.residual.variance / estimate.symbols)
    if abs(fit.offset) > max(chance, 0.02 * estimate.shot_sigma.value):
        yield Finding(
            f"Bob's symbols are centred on ({fit.offset.real:.4g}, {fit.offset.imag:.4g}); that "
            "was subtracted here, and the receiver must do the same before it applies thresholds"
        )
    if estimate.transmittance.low > 1:
        yield Finding(
            "the transmittance is above 1, so α, η_d or the calibration is wrong",
            "the transmittance is above 1",
        )
    if 0 < estimate.nu_el.value < _LEAST_NU_EL:
        yield Finding(
            f"the dark trace is {-10 * math.log10(estimate.nu_el.value):.0f} dB below the shot "
            "noise, which no receiver reaches; it is probably in another unit than the others",
            "the dark trace seems to be in another unit",
        )
    if fit.fourth_moment.is_heavy:
        kappa = estimate.fourth_moment
        yield Finding(
            f"heavy tails: Bob's noise is not Gaussian, but comes in bursts or spikes (κ = "
            f"{kappa.value:.4g}, up to {kappa.high:.4g}, where Gaussian noise has 2). A photon "
            "cutoff may not hold for it; use the accounting cutoff-free with this κ, or a "
            "block length"
        )
    yield from _xi_findings(estimate)


def _xi_findings(estimate: Estimate) -> Iterator[Finding]:
    xi = estimate.xi
    if xi.high <= 0:
        yield Finding(
            "ξ is negative over its whole interval: Bob's symbols are quieter than the vacuum "
            "trace. The gain, DSP or LO power probably differed between them; calibrate again",
            "ξ is negative over its whole interval, so the calibration does not fit",
        )
    elif not estimate.xi_is_resolved:
        yield Finding(
            f"the estimate of ξ is {'negative' if xi.value < 0 else 'within its error of 0'}, "
            "which does not mean a noiseless channel; key rates take its upper limit instead"
        )
    if xi.reach > max(_USEFUL_XI_REACH, xi.value):
        factor = (xi.reach / _USEFUL_XI_REACH) ** 2
        yield Finding(
            f"too few samples to pin ξ down: ±{_USEFUL_XI_REACH:g} SNU would need symbol and "
            f"vacuum traces about {factor:,.{0 if factor > 10 else 1}f} times as long"
        )
