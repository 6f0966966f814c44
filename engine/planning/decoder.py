"""Which code a link needs, what each of the user's codes gives, and the decoder's load."""

import contextlib

from engine.model.changes import Change, DecoderStudy
from engine.model.progress import Progress, silent
from engine.model.scenario import Scenario, Strategy
from engine.model.search import MIN_SEARCH_P_PASS, Search
from engine.model.tolerances import NO_TOLERANCES, Tolerances
from engine.planning.constraints import highest_code_rate
from engine.planning.improve import try_changes
from engine.planning.pass_rate import pass_rate_curve
from engine.planning.stages import OnUpdate, between, ignore
from engine.planning.thresholds import check_strategy
from engine.proofs.rate import key_rate

#: The pass rate that the curve marks when the decoder sets no limit.
_EXAMPLE_P_PASS = 0.3


def decoder_study(
    scenario: Scenario,
    tolerances: Tolerances = NO_TOLERANCES,
    search: Search | None = None,
    *,
    strategy: Strategy = "radial",
    chosen_p_pass: float | None = None,
    points: int = 25,
    workers: int | None = 0,
    progress: Progress = silent,
    on_update: OnUpdate[DecoderStudy] = ignore,
) -> DecoderStudy:
    """The code that the scenario's settings need, the best key for each code, and the curve.

    The codes are the search's, or else the scenario's own, and each is optimised for the worst
    case of the ±. The curve is `pass_rate_curve` for `strategy`, at the central values and with a
    code of the rate that each point needs. It marks `chosen_p_pass`, or the decoder's limit.
    """
    search = search or Search()
    check_strategy(scenario, strategy)
    highest = search.highest_pass_rate(scenario)
    result = key_rate(scenario.replace(method="newton"), progress=between(progress, 0, 0.05))
    fastest = highest_code_rate(scenario, tolerances)
    study = DecoderStudy(result=result, highest_code_rate=fastest, highest_pass_rate=highest)
    on_update(study)

    rates = search.code_rates or ((scenario.code_rate,) if scenario.code_rate else ())
    changes = [Change(code="any-code-rate", label="Any rate", values={"code_rate": None})]
    changes += [Change(code="code-rate", values={"code_rate": rate}) for rate in rates]
    running = try_changes(
        scenario, tolerances, search, changes, workers, between(progress, 0.05, 0.5)
    )
    codes = {}
    with contextlib.closing(running):
        for index, found in running:
            codes[index] = found
            users_codes = tuple(codes[position] for position in sorted(codes) if position > 0)
            on_update(study := study.replace(any_code=codes.get(0), codes=users_codes))

    if chosen_p_pass is None:
        chosen_p_pass = max(highest, MIN_SEARCH_P_PASS) if highest < 1 else _EXAMPLE_P_PASS
    curve = pass_rate_curve(
        scenario.replace(code_rate=None),
        strategy,
        points=points,
        chosen_p_pass=chosen_p_pass,
        progress=between(progress, 0.5, 1),
    )
    on_update(study := study.replace(curve=curve))
    return study
