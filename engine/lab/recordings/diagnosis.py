"""Warnings about a recording: faults of one trace, of the channel, and of the estimates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.lab.recordings.link_estimate import Estimate
from engine.lab.recordings.names import TRACE_NAMES
from engine.lab.recordings.noise import SIGNIFICANT, Noise, clipped_share, constant_run
from engine.lab.recordings.regression import ChannelFit
from engine.lab.recordings.traces import Trace
from engine.model.errors import InputError
from engine.model.figures import rounded_up
from engine.model.notices import Notice

#: Below this, the normal approximation behind the intervals is rough.
_FEW_SAMPLES = 1000
#: The ± of ξ that planning typically needs, in SNU.
_USEFUL_XI_HALF_WIDTH = 0.01
#: Clipping this share of the readings lowers a variance by about 2e-5 of itself.
_HARMLESS_CLIPPING = 1e-5
#: A clearance of 40 dB. A dark trace in V beside others in mV gives 60 dB and more.
_LEAST_NU_EL = 1e-4


@dataclass(frozen=True)
class Finding:
    """A warning. With an `objection`, the estimate must not be used for a key rate."""

    notice: Notice
    objection: Notice | None = None


def finding(
    code: str, template: str, role: str | None = None, objection: str | None = None, **values: Any
) -> Finding:
    """A finding about the trace `role`. In both templates, `{trace}` stands for its name."""

    def notice(sentence: str) -> Notice:
        named = sentence.replace("{trace}", TRACE_NAMES[role]) if role else sentence
        return Notice(code, role, values, named)

    return Finding(notice(template), notice(objection) if objection else None)


def trace_findings(role: str, noise: Noise, trace: Trace) -> Iterator[Finding]:
    """Clipping, padding, imbalance and shortness of one trace."""
    if run := constant_run(trace):
        yield finding(
            "padded-trace",
            "{trace} stays at one value for {samples:,} samples, as when it is padded or samples "
            "were dropped, so its noise is underestimated; cut that part out",
            role,
            "{trace} has a stretch without noise",
            samples=run,
        )
    # Clipped calibration traces raise the estimate of ξ. Only Bob's own clipping hides noise.
    hides_noise = role == "bob"
    if clipped := clipped_share(trace):
        matters = hides_noise and clipped > _HARMLESS_CLIPPING
        yield finding(
            "clipping",
            "clipping: {share:percent} of the readings in {trace} sit at the converter's "
            "limits, so its noise is underestimated; lower the gain and record again",
            role,
            "{trace} is clipped, which hides noise" if matters else None,
            share=clipped,
        )
    elif role != "dark" and noise.tails < -max(SIGNIFICANT * noise.tails_error, 0.01):
        yield finding(
            "thin-tails",
            "the noise in {trace} has thinner tails than a Gaussian, as after clipping or "
            "saturation ahead of the DSP, or when the states are mislabelled",
            role,
            "{trace} looks clipped or saturated, which hides noise" if hides_noise else None,
            tails=noise.tails,
        )
    chance = SIGNIFICANT * noise.widening * math.sqrt(2 / noise.samples)
    if noise.ellipticity > max(chance, 0.98 if role == "dark" else 0.8):
        raise InputError.of(
            "noise-in-one-direction",
            "one direction has nearly all the noise: these are not I and Q, or hold a spike"
            + ("; to use one column alone, name it as FILE:NAME" if role != "bob" else ""),
            role,
            ellipticity=noise.ellipticity,
        )
    if noise.ellipticity > max(chance, 0.5 if role == "dark" else 0.02):
        yield finding(
            "unbalanced-quadratures",
            "the noise in {trace} is {ratio:.2f} times as strong in one direction as in the "
            "other; the model assumes balanced quadratures",
            role,
            ratio=(1 + noise.ellipticity) / max(1 - noise.ellipticity, 1e-6),
        )
    if noise.variance == 0:
        yield finding("constant-trace", "{trace} is constant, so it shows no noise at all", role)
    if noise.samples < _FEW_SAMPLES:
        template = "too few samples in {trace} ({samples}) for reliable intervals"
        yield finding("short-trace", template, role, samples=noise.samples)


def channel_findings(fit: ChannelFit, estimate: Estimate) -> Iterator[Finding]:
    """Faults in how Bob's symbols follow Alice's."""
    if estimate.lag:
        direction = "behind" if estimate.lag > 0 else "ahead of"
        yield finding(
            "misaligned",
            "the symbols are misaligned: Bob's are {shift:,} " + direction + " Alice's; they were "
            "shifted back for this estimate",
            "bob",
            shift=abs(estimate.lag),
            lag=estimate.lag,
        )
    if estimate.mirrored:
        yield finding(
            "mirrored",
            "Bob's symbols are mirrored (I and Q swapped, or one inverted); they were conjugated "
            "for this estimate, and the receiver must do the same before it applies a key map",
            "bob",
        )
    if fit.gain_drifts:
        yield finding(
            "gain-drift",
            "the phase or gain drifts, by about {degrees:g}° and {swing:percent}, or the symbols "
            "become misaligned, during the recording; that counts as loss and excess noise here",
            "bob",
            degrees=rounded_up(math.degrees(np.ptp(np.unwrap(np.angle(fit.gains))))),
            swing=rounded_up(np.ptp(np.abs(fit.gains)) / np.abs(fit.gains).mean()),
        )
    if fit.states_misplaced:
        yield finding(
            "states-misplaced",
            "the states do not arrive evenly spaced in the order of their numbers, which counts as "
            "excess noise here; if Alice's numbers are Gray-coded, give her complex values instead",
        )
    chance = SIGNIFICANT * math.sqrt(fit.residual.variance / estimate.symbols)
    if abs(fit.offset) > max(chance, 0.02 * estimate.shot_sigma.value):
        yield finding(
            "dc-offset",
            "Bob's symbols are centred on ({i:.4g}, {q:.4g}); that was subtracted here, and the "
            "receiver must do the same before it applies thresholds",
            "bob",
            i=fit.offset.real,
            q=fit.offset.imag,
        )


def value_findings(estimate: Estimate) -> Iterator[Finding]:
    """Estimates that cannot be right, or are too uncertain to plan with."""
    if estimate.transmittance.low > 1:
        yield finding(
            "transmittance-above-one",
            "the transmittance is above 1, so α, η_d or the calibration is wrong",
            objection="the transmittance is above 1",
            transmittance=estimate.transmittance.value,
        )
    if 0 < estimate.nu_el.value < _LEAST_NU_EL:
        yield finding(
            "dark-too-quiet",
            "the dark trace is {clearance_db:.0f} dB below the shot noise, which no receiver "
            "reaches; it is probably in another unit than the others",
            "dark",
            "the dark trace seems to be in another unit",
            clearance_db=-10 * math.log10(estimate.nu_el.value),
        )
    if estimate.heavy_tails:
        yield finding(
            "heavy-tails",
            "heavy tails: Bob's noise is not Gaussian, but comes in bursts or spikes (κ = "
            "{kappa:.4g}, up to {high:.4g}, where Gaussian noise has 2). A photon cutoff may not "
            "hold for it; use the accounting cutoff-free with this κ, or a block length",
            "bob",
            kappa=estimate.fourth_moment.value,
            high=estimate.fourth_moment.high,
        )
    xi = estimate.xi
    if xi.high <= 0:
        yield finding(
            "xi-negative",
            "ξ is negative over its whole interval: Bob's symbols are quieter than the vacuum "
            "trace. The gain, DSP or LO power probably differed between them; calibrate again",
            objection="ξ is negative over its whole interval, so the calibration does not fit",
            xi=xi.value,
        )
    elif not estimate.xi_is_resolved:
        yield finding(
            "xi-unresolved",
            f"the estimate of ξ is {'negative' if xi.value < 0 else 'within its error of 0'}, "
            "which does not mean a noiseless channel; key rates take its upper limit instead",
            xi=xi.value,
        )
    if xi.reach > max(_USEFUL_XI_HALF_WIDTH, xi.value):
        yield finding(
            "xi-imprecise",
            "too few samples to determine ξ well: ±{wanted:g} SNU would need symbol and vacuum "
            "traces about {factor:number} times as long",
            wanted=_USEFUL_XI_HALF_WIDTH,
            factor=rounded_up((xi.reach / _USEFUL_XI_HALF_WIDTH) ** 2),
        )
