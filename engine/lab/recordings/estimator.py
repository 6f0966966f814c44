"""Link parameters from recorded symbols.

With the variances V per raw quadrature, and the gain g of Bob's outcomes on unit states:

    σ² = V_vacuum − V_dark          ν_el = V_dark / σ²
    η η_d = |g|² / (2 α² σ²)        ξ = 4 α² (V_residual − V_vacuum) / |g|²
"""

import cmath
import dataclasses
import functools
import math

import numpy as np

from engine.lab.recordings.alice import ALIGNMENT_WINDOW, Symbols, alice_symbols, find_alignment
from engine.lab.recordings.diagnosis import (
    Finding,
    channel_findings,
    trace_findings,
    value_findings,
)
from engine.lab.recordings.inspection import TraceInspection, inspect_trace
from engine.lab.recordings.link_estimate import Estimate, Interval, standard_errors
from engine.lab.recordings.noise import Noise, about_mean, alternates, measure_noise, quadratures_of
from engine.lab.recordings.provenance import Reading
from engine.lab.recordings.receiver_findings import grid_findings, level_findings
from engine.lab.recordings.regression import ChannelFit, fit_channel
from engine.lab.recordings.scales import calibration_scales
from engine.lab.recordings.traces import Source, Trace, read_trace
from engine.model.errors import InputError
from engine.model.progress import Progress, Tick, silent
from engine.model.scenario import Scenario
from engine.model.units import counts_per_natural_unit

_DRAWN_SAMPLES = 4000
#: Unrelated traces reach this |gain|² over its variance once in 20,000 times.
_MIN_SIGNAL_TO_NOISE = 10.0
_STAGES = ("alice", "vacuum", "dark", "bob", "fit")


def _read(source: Source, role: str, readings: dict[str, Reading], progress: Progress) -> Trace:
    """Load one trace, and add the record of what was read to `readings`."""
    on_progress = functools.partial(progress, Tick(_STAGES.index(role), len(_STAGES)))
    on_progress()
    trace, readings[role] = read_trace(source, role, on_progress)
    largest = max(
        abs(float(f(part))) for f in (np.min, np.max) for part in (trace.real, trace.imag)
    )
    if largest > 1e30 or 0 < largest < 1e-30:  # Fourth powers must stay within a float's range.
        raise InputError.of(
            "values-out-of-range",
            "values of size {size:.3g} are beyond any instrument's range",
            role,
            size=largest,
        )
    return trace


def _inspect_calibration(
    trace: Trace, role: str, z: float, findings: list[Finding]
) -> TraceInspection:
    """Inspect the vacuum or the dark trace, and add what is wrong with it to `findings`."""
    if alternates(trace):  # Their offset would count as noise, and so hide excess noise.
        raise InputError.of(
            "looks-interleaved",
            "its odd and even samples have different means; if they are I and Q in turn, give it "
            "as FILE:interleaved",
            role,
        )
    deviation = about_mean(trace)
    noise = measure_noise(deviation, len(trace), quadratures_of(trace), 1)
    findings += trace_findings(role, noise, trace)
    return inspect_trace(role, trace, deviation, noise, z)


def _shot_noise(vacuum: Noise, dark: Noise, z: float) -> tuple[float, float]:
    """σ² and its standard error."""
    shot, error = vacuum.variance - dark.variance, math.hypot(vacuum.error, dark.error)
    if shot <= z * error:
        raise InputError.of(
            "no-shot-noise",
            "its variance ({vacuum:.4g}) is not clearly above the dark trace's ({dark:.4g}); the "
            "two are swapped or in different units, the LO was off, or there are too few "
            "samples",
            "vacuum",
            vacuum=vacuum.variance,
            dark=dark.variance,
        )
    return shot, error


def _ratio_interval(x: float, x_variance: float, y: float, y_variance: float, z: float) -> Interval:
    """Fieller's interval for x/y, of independent normal estimates with y over z errors above 0."""
    value = x / y
    shrink = 1 - z**2 * y_variance / y**2
    half_width = z / y * math.sqrt(x_variance * shrink + value**2 * y_variance)
    return Interval(value, (value - half_width) / shrink, (value + half_width) / shrink)


def _intervals(
    fit: ChannelFit, vacuum: Noise, dark: Noise, link: Scenario, z: float
) -> tuple[Interval, Interval, Interval, Interval]:
    """Transmittance, ξ, ν_el and σ."""
    chance = max(_MIN_SIGNAL_TO_NOISE * fit.gain_variance, z * math.sqrt(fit.power_variance))
    if fit.power <= chance:
        raise InputError.of(
            "no-correlation",
            "shows no clear correlation with Alice's symbols. There are too few samples for this "
            "loss, the symbols are misaligned by more than half their length or "
            "{longest_shift:,}, the phase is not recovered, or the files are from different runs",
            "bob",
            longest_shift=ALIGNMENT_WINDOW // 2,
        )
    shot, shot_error = _shot_noise(vacuum, dark, z)
    scale = 2 * link.alpha**2 * link.eta_d
    signal, signal_variance = fit.power / scale, fit.power_variance / scale**2
    transmittance = _ratio_interval(signal, signal_variance, shot, shot_error**2, z)
    scale = 4 * link.alpha**2
    excess = scale * (fit.residual.variance - vacuum.variance)
    excess_error = scale * math.hypot(fit.residual.error, vacuum.error)
    xi = _ratio_interval(excess, excess_error**2, fit.power, fit.power_variance, z)
    share = _ratio_interval(dark.variance, dark.error**2, vacuum.variance, vacuum.error**2, z)
    nu_el = Interval(*(max(r, 0) / (1 - r) for r in dataclasses.astuple(share)))
    sigma = Interval(*map(math.sqrt, dataclasses.astuple(Interval.around(shot, z * shot_error))))
    return transmittance, xi, nu_el, sigma


def _overlap(sent: Symbols, received: Trace, lag: int, mirrored: bool) -> tuple[Symbols, Trace]:
    """The symbols that both traces cover, with Bob's shifted back and, if mirrored, conjugated."""
    indices, received = sent.indices[max(-lag, 0) :], received[max(lag, 0) :]
    size = min(len(indices), len(received))
    received = received[:size].conj() if mirrored else received[:size]
    return dataclasses.replace(sent, indices=indices[:size]), received


def estimate(
    alice: Source,
    bob: Source,
    vacuum: Source,
    dark: Source,
    *,
    alpha: float,
    eta_d: float,
    confidence: float = 0.95,
    trim: bool = False,
    vacuum_scale: float | None = None,
    dark_scale: float | None = None,
    progress: Progress = silent,
) -> Estimate:
    """Transmittance, ξ, ν_el, κ, phase and the shot-noise scale, each with a confidence interval.

    The traces are loaded one after the other, so memory holds about one at a time.

    Args:
        alice, bob, vacuum, dark: Each an array, a file, or `FILE:NAME`.
        alpha: Alice's amplitude. Its square is the mean photon number.
        eta_d: The detector's efficiency, from 0 to 1.
        confidence: Of each two-sided interval, such as 0.95.
        trim: Allows Alice's and Bob's traces to differ in length.
        vacuum_scale, dark_scale: Multiply those traces, and confirm that their settings have been
            checked.
        progress: Is called between the steps, and may raise to cancel.
    """
    link = Scenario(length_km=0, xi=0, alpha=alpha, eta_d=eta_d)
    if not 0.5 <= confidence <= 0.999999999999:
        raise InputError.of(
            "invalid-value",
            "must be from 0.5 to below 1, as 0.95 (got {got})",
            "confidence",
            got=confidence,
        )
    z = standard_errors(confidence)
    findings: list[Finding] = []
    readings: dict[str, Reading] = {}
    sent = alice_symbols(_read(alice, "alice", readings, progress))
    given = {"vacuum": vacuum_scale, "dark": dark_scale}
    traces = {
        role: _inspect_calibration(_read(source, role, readings, progress), role, z, findings)
        for role, source in (("vacuum", vacuum), ("dark", dark))
    }
    received = _read(bob, "bob", readings, progress)
    factors, notices = calibration_scales(readings, given)
    findings += map(Finding, notices)
    vacuum_noise, dark_noise = (traces[role].noise.scaled(factors[role]) for role in given)
    _shot_noise(vacuum_noise, dark_noise, z)  # A bad calibration is refused before the slow fit.
    readings["bob"].require_both_quadratures("bob")
    if len(received) != len(sent.indices) and not trim:
        raise InputError.of(
            "lengths-differ",
            "has {bob:,} symbols and Alice has {alice:,}, so a file is cut short or the lengths "
            "are misaligned; {@trim} uses the part that overlaps",
            "bob",
            bob=len(received),
            alice=len(sent.indices),
        )
    progress(Tick(_STAGES.index("fit"), len(_STAGES)))
    lag, mirrored = find_alignment(sent, received)
    sent, received = _overlap(sent, received, lag, mirrored)
    fit = fit_channel(sent, received)
    findings[:0] = trace_findings("bob", fit.residual, received)
    findings += map(Finding, dict.fromkeys(n for r in readings.values() for n in r.notices))
    transmittance, xi, nu_el, sigma = _intervals(fit, vacuum_noise, dark_noise, link, z)
    traces["bob"] = inspect_trace("bob", received, fit.deviation, fit.residual, z)

    drawn = np.linspace(0, len(received) - 1, min(len(received), _DRAWN_SAMPLES)).astype(int)
    rotation = fit.gain / abs(fit.gain)
    result = Estimate(
        transmittance=transmittance,
        xi=xi,
        nu_el=nu_el,
        phase=Interval.around(
            cmath.phase(fit.gain * cmath.exp(-1j * sent.offset)),
            z * math.sqrt(fit.gain_variance / (2 * fit.power)),
        ),
        shot_sigma=sigma,
        fourth_moment=Interval(fit.fourth_moment.value, *fit.fourth_moment.limits(z)),
        heavy_tails=fit.fourth_moment.is_heavy,
        vacuum_samples=vacuum_noise.values,
        phase_offset=cmath.phase(fit.gain),
        spectrum=traces["vacuum"].spectrum,
        drifts={role: trace.drift for role, trace in traces.items()},
        code_step=traces["bob"].code_step,
        lag=lag,
        mirrored=mirrored,
        alpha=link.alpha,
        eta_d=link.eta_d,
        states=sent.states,
        symbols=len(received),
        confidence=confidence,
        read={role: readings[role] for role in ("alice", "bob", "vacuum", "dark")},
        notices=(),
        objection=None,
        samples=(received[drawn] - fit.offset) / rotation / counts_per_natural_unit(sigma.value),
    )
    unscaled = [role for role in given if given[role] is None and factors[role] == 1]
    findings += [*level_findings(result, traces), *grid_findings(result, traces, unscaled)]
    findings += [*channel_findings(fit, result), *value_findings(result)]
    progress(Tick(len(_STAGES), len(_STAGES)))
    return dataclasses.replace(
        result,
        notices=tuple(finding.notice for finding in findings),
        objection=next((finding.objection for finding in findings if finding.objection), None),
    )
