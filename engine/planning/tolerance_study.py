"""Everything that the ± of the measured values do to the rate, as one study."""

from engine.model.progress import Progress, silent
from engine.model.result import Optimum
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.model.studies import ToleranceStudy
from engine.model.tolerances import Tolerances, checked_widths
from engine.planning.budget import where_key_went
from engine.planning.optimizer import optimize
from engine.planning.stages import OnUpdate, between, ignore
from engine.planning.tolerance import robust_optimum, sensitivities, worst_case
from engine.proofs.rate import key_rate

#: Without any ±, the sensitivities are for this share of each of these values.
EXAMPLE_SHARE = 0.05
_EXAMPLE_NAMES = ("eta_d", "nu_el", "xi", "length_km")


def tolerance_study(
    scenario: Scenario,
    tolerances: Tolerances,
    search: Search | None = None,
    *,
    hold: bool = False,
    robust: bool = True,
    progress: Progress = silent,
    on_update: OnUpdate[ToleranceStudy] = ignore,
) -> ToleranceStudy:
    """The sensitivities, the worst case and its budget; and if `robust`, the best settings there.

    All but the last are at the best settings for the central values, or with `hold` at the
    scenario's own.
    """
    given = checked_widths(tolerances)
    box = given or {name: EXAMPLE_SHARE * getattr(scenario, name) for name in _EXAMPLE_NAMES}
    if hold:
        nominal = key_rate(scenario.replace(method="newton"), progress=between(progress, 0, 0.2))
    else:
        nominal = optimize(scenario, search, progress=between(progress, 0, 0.2)).result
    settings = nominal.scenario
    on_update(study := ToleranceStudy(nominal=nominal, tolerances=box, is_example=not given))
    slopes = sensitivities(settings, box, progress=between(progress, 0.2, 0.35))
    on_update(study := study.replace(sensitivities=tuple(slopes)))
    if not given:
        return study
    worst = worst_case(settings, box, progress=between(progress, 0.35, 0.45))
    on_update(study := study.replace(worst_case=worst))
    budget = where_key_went(worst, settings, progress=between(progress, 0.45, 0.55))
    on_update(study := study.replace(budget=budget))
    if robust:
        best = robust_optimum(scenario, box, search, progress=between(progress, 0.55, 1))
        if best.result.lower_bound < worst.lower_bound:
            best = Optimum(result=worst, candidates={}, settings=settings)
        on_update(study := study.replace(robust=best))
    return study
