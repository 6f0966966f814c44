"""The key rate of one scenario, by the proof that it names."""

import time
from dataclasses import replace

from engine.model.accountings import Accounting
from engine.model.errors import InputError, SolverError
from engine.model.notices import Notice
from engine.model.progress import Event, Progress, Step, silent
from engine.model.result import KeyRate, MeasuredVacuum
from engine.model.scenario import Scenario
from engine.physics.protocol import ErrorCorrection
from engine.proofs.assumptions import assumptions_of
from engine.proofs.certified import Certified
from engine.proofs.cutoff_free import CutoffFree
from engine.proofs.finite.accounting import Finite
from engine.proofs.inputs import decoder_of, payload, task_of
from engine.proofs.moments import Moments
from engine.proofs.path import Path as Path
from engine.proofs.proof import Proof, SolveOptions, Task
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


def _solve_options(scenario: Scenario, progress: Progress, by_frank_wolfe: bool) -> SolveOptions:
    share = payload(scenario)

    def per_sent_symbol(event: Event) -> None:
        if isinstance(event, Step):
            event = replace(event, lower=share * event.lower, upper=share * event.upper)
        progress(event)

    backend = choose_backend(scenario.sdp_solver) if by_frank_wolfe else None
    return SolveOptions(progress if share == 1 else per_sent_symbol, backend)


def _solved(scenario: Scenario, task: Task, options: SolveOptions, started: float) -> KeyRate:
    proof = PROOFS[scenario.accounting]
    with one_blas_thread():
        bound = proof.bound(task, options)
    notices, code = bound.notices, task.protocol.correction
    if code.code_rate and code.code_rate > code.highest_rate:
        notices += (_code_cannot_decode(code),)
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
        leakage=task.leakage,
        decoder=decoder_of(scenario, bound.details.get("test_fraction", 0.0), task.seen),
        cutoff=bound.cutoff,
        solver=bound.solver,
        iterations=bound.iterations,
        assumptions=assumptions_of(scenario, proof.assumptions(task, bound)),
        notices=notices,
        certificate=bound.certificate,
        **bound.details,
        seconds=time.perf_counter() - started,
    )


def _code_cannot_decode(code: ErrorCorrection) -> Notice:
    return Notice.of(
        "code-cannot-decode",
        "A code of rate {code_rate:g} cannot decode here: the highest rate that can is "
        "{highest_code_rate:at_most} (β times the capacity). Every frame would fail, so there is "
        "no key. Use a code of a lower rate, or optimise the settings for this one.",
        field="code_rate",
        code_rate=code.code_rate,
        highest_code_rate=code.highest_rate,
    )


def key_rate_along(scenario: Scenario, path: Path | None, progress: Progress) -> KeyRate:
    """`key_rate` as one point of a sweep or a drag, warm-started from the points before it."""
    started = time.perf_counter()
    task = task_of(scenario)
    options = _solve_options(scenario, progress, scenario.method == "frank-wolfe")
    if path:
        path.move_to(scenario)
        options = replace(options, trail=path.trail, memory=path.memory())
    return _solved(scenario, task, options, started)


def key_rate(scenario: Scenario, *, progress: Progress = silent) -> KeyRate:
    """Checked bounds on the key rate at the scenario's own amplitude and thresholds.

    Args:
        scenario: The link, the detector and the settings. Nothing in it is optimised.
        progress: Is given a `Step` for each iteration of the solver.

    Returns:
        The bounds in bits per sent symbol, with their assumptions and warnings.

    >>> from engine import Scenario
    >>> link = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55)
    >>> round(key_rate(link).key_rate, 4)
    0.0321
    """
    return key_rate_along(scenario, None, progress)


def key_rate_for_vacuum(
    scenario: Scenario, vacuum: MeasuredVacuum, *, progress: Progress = silent
) -> KeyRate:
    """A block's table, fitted and proved again for the vacuum that was measured beside it.

    `scenario` is the export's, with its γ and s. The block's own counts must not influence the
    table.
    """
    if scenario.calibration != "each-block":
        template = "must be each-block for a table to be fitted to a block's own vacuum"
        raise InputError.of("conflicting-inputs", template, "calibration")
    return _solved(scenario, task_of(scenario, vacuum), SolveOptions(progress), time.perf_counter())


def second_opinion(result: KeyRate, *, progress: Progress = silent) -> KeyRate:
    """Solve the same problem by Frank-Wolfe. The two pairs of bounds must overlap."""
    scenario = result.scenario
    options = _solve_options(scenario, progress, by_frank_wolfe=True)
    with one_blas_thread():
        other = PROOFS[scenario.accounting].recheck(task_of(scenario), result, options)
    if other is None:
        return result
    lower, upper = payload(scenario) * other.lower, payload(scenario) * other.upper
    if lower > result.upper_bound or result.lower_bound > upper:
        raise SolverError.of(
            "solvers-disagree",
            "{first} gives {first_bounds:.9e} as its bounds, but {second} gives "
            "{second_bounds:.9e}; neither can be trusted",
            first=result.solver,
            first_bounds=(result.lower_bound, result.upper_bound),
            second=other.solver,
            second_bounds=(lower, upper),
        )
    if lower > result.lower_bound and not result.notices:
        result = result.replace(
            lower_bound=lower, solver=other.solver, certificate=other.certificate, **other.details
        )
    return result.replace(upper_bound=min(result.upper_bound, upper))
