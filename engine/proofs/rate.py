"""The key rate of one scenario, by the proof that it names."""

import time
from dataclasses import replace

from engine.model.accountings import CALIBRATION_ERRORS, Accounting
from engine.model.errors import SolverError
from engine.model.notices import Notice
from engine.model.progress import Event, Progress, Step, silent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.physics.observations import leakage
from engine.proofs.certified import Certified
from engine.proofs.cutoff_free import CutoffFree
from engine.proofs.finite import Finite
from engine.proofs.inputs import payload, task_of
from engine.proofs.moments import Moments
from engine.proofs.path import Path as Path
from engine.proofs.proof import Proof, SolveOptions
from engine.proofs.published import Published
from engine.solver.backends import choose_backend, mosek_status
from engine.solver.threads import one_blas_thread

PROOFS: dict[Accounting, Proof] = {
    "certified": Certified(),
    "moments": Moments(),
    "cutoff-free": CutoffFree(),
    "published": Published(),
    "finite": Finite(),
}


def _calibration(scenario: Scenario) -> str:
    errors = ", ".join(
        f"{name} within {width:g}" if (width := getattr(scenario, field)) else f"{name} exactly"
        for name, field in CALIBRATION_ERRORS.items()
    )
    samples = scenario.vacuum_samples
    vacuum = f"from {samples:,} samples" if samples else "exactly"
    return (
        f"epsilon = {scenario.epsilon:g} for each block. The calibration gives {errors}, and the "
        f"vacuum's variance {vacuum}."
    )


def _shared_assumptions(scenario: Scenario) -> tuple[str, ...]:
    if scenario.detector == "trusted":
        detector = "Trusted detector: Eve has no access to its loss or its electronic noise."
    else:
        detector = "Untrusted detector: its loss and its electronic noise are counted as Eve's."
    return (
        "Collective attacks; reverse reconciliation at the stated efficiency.",
        f"Ideal {scenario.constellation} source of coherent states, and no side channels.",
        detector,
        *((_calibration(scenario),) if scenario.block_length else ()),
        f"Error correction reaches beta = {scenario.beta:g} with a frame-error rate of "
        f"{scenario.frame_error_rate:g}, and pilots take a share of {scenario.pilot_fraction:g}. "
        "Whatever else reconciliation discloses, such as the norms of Bob's samples, counts as "
        "leakage.",
    )


def _solve_options(scenario: Scenario, progress: Progress, by_frank_wolfe: bool) -> SolveOptions:
    share = payload(scenario)

    def per_sent_symbol(event: Event) -> None:
        if isinstance(event, Step):
            event = replace(event, lower=share * event.lower, upper=share * event.upper)
        progress(event)

    backend = choose_backend(scenario.sdp_solver) if by_frank_wolfe else None
    return SolveOptions(progress if share == 1 else per_sent_symbol, backend)


def key_rate_along(scenario: Scenario, path: Path | None, progress: Progress) -> KeyRate:
    """`key_rate` as one point of a sweep or a drag, warm-started from the points before it."""
    started, proof, task = time.perf_counter(), PROOFS[scenario.accounting], task_of(scenario)
    options = _solve_options(scenario, progress, scenario.method == "frank-wolfe")
    if path:
        path.move_to(scenario)
        options = replace(options, trail=path.trail)
    with one_blas_thread():
        bound = proof.bound(task, options)
    notices = bound.notices
    if scenario.sdp_solver == "mosek" and options.frank_wolfe not in (None, "MOSEK"):
        values = {"status": mosek_status(), "used": options.frank_wolfe}
        template = "MOSEK is {status}, so {used} was used."
        notices += (Notice("mosek-unavailable", "sdp_solver", values, template),)
    return KeyRate(
        scenario=scenario,
        lower_bound=payload(scenario) * bound.lower,
        upper_bound=payload(scenario) * bound.upper,
        is_secure_bound=bound.is_secure,
        p_pass=task.seen.p_pass,
        leakage=leakage(task.seen.symbols, task.protocol.reconciliation),
        cutoff=bound.cutoff,
        solver=bound.solver,
        iterations=bound.iterations,
        assumptions=(*proof.assumptions(task, bound), *_shared_assumptions(scenario)),
        notices=notices,
        certificate=bound.certificate,
        **bound.details,
        seconds=time.perf_counter() - started,
    )


def key_rate(scenario: Scenario, *, progress: Progress = silent) -> KeyRate:
    """Checked bounds on the key rate at the scenario's own amplitude and thresholds."""
    return key_rate_along(scenario, None, progress)


def second_opinion(result: KeyRate, *, progress: Progress = silent) -> KeyRate:
    """Solve the same problem by Frank-Wolfe. The brackets must overlap."""
    scenario, options = (
        result.scenario,
        _solve_options(result.scenario, progress, by_frank_wolfe=True),
    )
    with one_blas_thread():
        other = PROOFS[scenario.accounting].recheck(task_of(scenario), result, options)
    if other is None:
        return result
    lower, upper = payload(scenario) * other.lower, payload(scenario) * other.upper
    if lower > result.upper_bound or result.lower_bound > upper:
        raise SolverError(
            f"{result.solver} gives {result.lower_bound:.9e} to {result.upper_bound:.9e}, but "
            f"{other.solver} gives {lower:.9e} to {upper:.9e}; neither can be trusted"
        )
    if lower > result.lower_bound and not result.notices:
        result = result.replace(
            lower_bound=lower, solver=other.solver, certificate=other.certificate, **other.details
        )
    return result.replace(upper_bound=min(result.upper_bound, upper))
