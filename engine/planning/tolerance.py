"""The rate in the worst case of the measured values' ±, and the settings that are best there."""

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.progress import Progress, silent
from engine.model.result import KeyRate, Optimum
from engine.model.scenario import Scenario
from engine.model.search import Search, chosen_settings
from engine.model.studies import Sensitivity
from engine.model.tolerances import NO_TOLERANCES, Tolerances, checked_widths
from engine.planning.constraints import highest_code_rate
from engine.planning.corners import Shift, calibrated, corners_of, hardest_to_decode, shifted
from engine.planning.estimate import Estimator
from engine.planning.local_search import Estimates
from engine.planning.optimizer import Goal, optimize, optimize_for
from engine.planning.stages import at_stage, in_stages
from engine.proofs.rate import key_rate

_MAX_ROUNDS = 4


def _worst(scenario: Scenario, box: Tolerances, progress: Progress) -> tuple[Shift, KeyRate]:
    if scenario.code_rate and scenario.code_rate > highest_code_rate(scenario, box):
        # This corner's warning gives the highest code rate that would do at all of them.
        shift = hardest_to_decode(box)
        return shift, key_rate(shifted(scenario, shift), progress=at_stage(progress, 0, 1))
    results: dict[Scenario, tuple[Shift, KeyRate]] = {}

    def lowest_with(shifts: list[Shift]) -> tuple[Shift, KeyRate]:
        for shift in shifts:
            if (point := shifted(scenario, shift)) not in results:
                stage = at_stage(progress, len(results), len(corners) + len(box) + 1)
                results[point] = shift, key_rate(point, progress=stage)
        return min(results.values(), key=lambda r: (r[1].is_secure_bound, r[1].lower_bound))

    corners = corners_of(box)
    corner = lowest_with([{}, *corners])[0]
    return lowest_with([corner | {name: 0.0} for name in corner if name != "beta"])


def worst_case(
    scenario: Scenario, tolerances: Tolerances, *, progress: Progress = silent
) -> KeyRate:
    """The lowest checked rate within the ±, with the settings held. Its scenario says where.

    It is the least over the centre, the corners, and the midpoints of the worst corner's edges.
    With a block length, a ± on η_d, ν_el or α enters the proof instead. A code must decode at
    every corner.

    Args:
        scenario: The link at its central values.
        tolerances: Each ±, by the name and in the unit of its value. These can carry one: `xi`,
            `length_km`, `extra_loss_db`, `eta_d`, `nu_el`, `alpha` and `beta`.
        progress: Receives a `Tick` as corners finish.

    >>> worst_case(Scenario(length_km=50, xi=0), {"length_km": 2}).scenario.length_km
    52.0
    """
    return _worst(*calibrated(scenario, tolerances), progress)[1]


def sensitivities(
    scenario: Scenario, tolerances: Tolerances, *, progress: Progress = silent
) -> list[Sensitivity]:
    """The rate at each end of each ±, one value at a time, and the slope between them.

    Args:
        scenario: The link at its central values, with the settings to hold.
        tolerances: As in `worst_case`.
        progress: Receives a `Tick` as values finish.

    >>> [beta] = sensitivities(Scenario(length_km=50, xi=0), {"beta": 0.01})
    >>> beta.rate_below < beta.rate_above
    True
    """
    found = []
    for (name, width), stage in in_stages(list(checked_widths(tolerances).items()), progress):
        ends = [shifted(scenario, {name: change}) for change in (-width, width)]
        below, above = (key_rate(end, progress=stage).lower_bound for end in ends)
        span, unknown = getattr(ends[1], name) - getattr(ends[0], name), None
        if scenario.block_length and name in CALIBRATION_ERRORS:
            in_proof = calibrated(scenario.replace(method="newton"), {name: width})[0]
            unknown = key_rate(in_proof, progress=stage).lower_bound
        found.append(
            Sensitivity(
                parameter=name,
                tolerance=width,
                slope=(above - below) / span if span else 0.0,
                rate_below=below,
                rate_above=above,
                rate_unknown=unknown,
            )
        )
    return found


def _likely_worst_corner(scenario: Scenario, box: Tolerances, progress: Progress) -> Shift:
    """The corner with the lowest estimate. With a fixed code, it may be that of the least loss."""
    if len(corners := corners_of(box)) == 1:
        return corners[0]
    if scenario.code_rate:
        scenario = scenario.replace(code_rate=0.999 * highest_code_rate(scenario, box))
    estimate = Estimator(progress)
    return min(corners, key=lambda shift: estimate(shifted(scenario, shift)).rate)


def robust_optimum(
    scenario: Scenario,
    tolerances: Tolerances,
    search: Search | None = None,
    *,
    progress: Progress = silent,
) -> Optimum:
    """The settings whose worst case is highest. `result` is that worst case.

    A search looks only at the corners that have been worst so far, and is repeated when the
    check of its answer finds a new one. The highest pass rate applies at the central values.

    Args:
        scenario: The link at its central values.
        tolerances: As in `worst_case`.
        search: As in `optimize`.
        progress: Receives a `Tick` as rounds finish.

    >>> best = robust_optimum(Scenario(length_km=50, xi=0), {"length_km": 2})
    >>> best.settings.length_km, best.result.scenario.length_km
    (50.0, 52.0)
    """
    central, search = scenario, search or Search()
    scenario, box = calibrated(central, tolerances)
    optimum = (
        _best_in_box(scenario, box, search, progress)
        if box
        else optimize(scenario, search, progress=progress)
    )
    settings = central.replace(method=optimum.settings.method, **chosen_settings(optimum.settings))
    return optimum.replace(settings=settings)


def _best_in_box(
    scenario: Scenario, box: Tolerances, search: Search, progress: Progress
) -> Optimum:
    probe = scenario.replace(code_rate=search.code_rates[0]) if search.code_rates else scenario
    first = _likely_worst_corner(probe, box, at_stage(progress, 0, 2))
    watched = [first, *([first | {"alpha": -first["alpha"]}] if "alpha" in box else [])]
    worst_at: dict[Scenario, Shift] = {}

    def lowest(progress: Progress, cutoff: int | None) -> Estimates:
        estimate = Estimator(progress, cutoff)
        return lambda s: min(
            (estimate(shifted(s, shift)) for shift in watched), key=lambda e: e.rate
        )

    def certify(settings: Scenario, progress: Progress) -> KeyRate:
        worst_at[settings], result = _worst(settings, box, progress)
        return result

    optima = []
    for done in range(_MAX_ROUNDS):
        stage = at_stage(progress, done + 1, done + 2)
        optima.append(last := optimize_for(Goal(lowest, certify, box), scenario, search, stage))
        if worst_at[last.settings] in watched or last.result.lower_bound <= 0:
            break
        watched.append(worst_at[last.settings])
    return max(reversed(optima), key=lambda optimum: optimum.result.lower_bound)


def best_settings(
    scenario: Scenario,
    tolerances: Tolerances = NO_TOLERANCES,
    search: Search | None = None,
    *,
    progress: Progress = silent,
) -> Optimum:
    """`robust_optimum`; but if no worst case has key, the best settings for the central values."""
    robust = robust_optimum(scenario, tolerances, search, progress=progress)
    if robust.result.lower_bound > 0 or not checked_widths(tolerances):
        return robust
    settings = optimize(scenario, search, progress=progress).settings
    worst = worst_case(settings, tolerances, progress=progress)
    return Optimum(result=worst, candidates={}, settings=settings)
