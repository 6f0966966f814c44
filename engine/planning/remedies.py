"""When there is no key: which single input would bring it back, and how far it must move."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from engine.model.advice import Remedy
from engine.model.changes import Change
from engine.model.errors import QkdError
from engine.model.figures import at_most
from engine.model.notices import Notice
from engine.model.parameters import MEASURED
from engine.model.progress import Progress, silent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search, chosen_settings
from engine.model.studies import ShortestBlock
from engine.model.tolerances import NO_TOLERANCES, Tolerances
from engine.planning.blocks import shortest_block
from engine.planning.constraints import constraints_on, highest_code_rate
from engine.planning.corners import all_widths
from engine.planning.estimate import Estimator, RateEstimate
from engine.planning.local_search import Climb, radius_for_weak_key
from engine.planning.optimizer import first_settings
from engine.planning.stages import OnUpdate, at_stage, ignore
from engine.planning.thresholds import free_settings, narrowed_to_radial, with_only_held
from engine.planning.what_if import WAY_TO_KEY, WhatIf, remedy_by

#: The inputs to try, each with its best value. Those that are easier to change come first.
_BLOCK_INPUTS: dict[str, Any] = {
    "calibration": "each-block",
    "vacuum_margin": 0.0,
    "vacuum_samples": 1e18,
    "test_fraction": None,
    "renyi_s": None,
}
_LINK_INPUTS: dict[str, Any] = {
    "xi": 0.0,
    "frame_error_rate": 0.0,
    "beta": 1.0,
    "fourth_moment": 2.0,
    "decisions": "soft",
    "length_km": 0.0,
    "extra_loss_db": 0.0,
    "nu_el": 0.0,
    "eta_d": 1.0,
    "detector": "trusted",
}


def _for_inputs(inputs: WhatIf, best_values: dict[str, Any]) -> Iterator[Remedy | None]:
    for name, best in best_values.items():
        if inputs.scenario.uses(name) and (now := getattr(inputs.scenario, name)) is not None:
            yield remedy_by(inputs, name, now, best)


def _for_uncertainties(inputs: WhatIf) -> Iterator[Remedy | None]:
    """The ± whose removal would give most key comes first."""
    widths = all_widths(inputs.scenario, inputs.tolerances)

    def rate_without(name: str) -> float:
        return inputs.estimate(Change(tolerances={name: 0}), Estimator(inputs.progress))

    rates = {name: rate_without(name) for name in widths}
    for name in sorted((n for n in widths if rates[n] > 0), key=lambda n: -rates[n]):
        yield remedy_by(inputs, f"{name}_pm", widths[name], 0.0)


def _for_code(inputs: WhatIf) -> Remedy | None:
    """The code that these settings need, in place of one whose rate is too high or too low."""
    if (now := inputs.scenario.code_rate) is None:
        return None
    free = inputs.after(Change(values={"code_rate": None}))[0]
    rate = float(at_most(highest_code_rate(free, inputs.tolerances), 3))
    template = "There would be key with a code of rate {value:g} ({@code_rate}), and not {now:g}."
    notice = Notice.of(WAY_TO_KEY, template, "code_rate", value=rate, now=now)
    held = replace(inputs, scenario=free, search=None)
    return held.checked(Change(values={"code_rate": rate}), "code_rate", rate, notice)


def _for_settings(inputs: WhatIf, search: Search) -> Remedy | None:
    """Other settings with key, from one quick local search at the corner that was worst."""
    with contextlib.suppress(QkdError):
        start = _with_tolerant_settings(inputs, search).scenario
        estimator = Estimator(inputs.progress)

        def at_corner(settings: Scenario) -> RateEstimate:
            return estimator(inputs.corner(settings, inputs.tolerances))

        constraints = constraints_on(start, search, inputs.tolerances)
        settings, rate = Climb(at_corner, constraints, inputs.progress).best_from(start)
        if rate > 0:
            template = "Other settings would give key: optimise the amplitude and the thresholds."
            notice = Notice(WAY_TO_KEY, None, chosen_settings(settings), template)
            return replace(inputs, scenario=settings).checked(Change(), "settings", None, notice)
    return None


def shortest_block_for(result: KeyRate, search: Search | None, progress: Progress) -> ShortestBlock:
    """The shortest block with key at the corner of the ± where `result` lies.

    With a code rate the settings are held, since the code must decode at every other corner too.
    """
    scenario = result.scenario
    search = narrowed_to_radial(search, scenario) if search and not scenario.code_rate else None
    return shortest_block(scenario, search, progress=progress)


def _for_block_length(
    inputs: WhatIf, result: KeyRate, on_shortest: OnUpdate[ShortestBlock]
) -> Remedy | None:
    with contextlib.suppress(QkdError):
        on_shortest(shortest := shortest_block_for(result, inputs.search, inputs.progress))
        if found := shortest.result:
            values = {"block_length": shortest.block_length, **chosen_settings(found.scenario)}
            return Remedy(
                field="block_length",
                value=shortest.block_length,
                notice=shortest.notice,
                scenario=inputs.scenario.replace(**values),
                tolerances=dict(inputs.tolerances),
                result=found,
            )
    return None


def _with_tolerant_settings(inputs: WhatIf, search: Search) -> WhatIf:
    """The inputs with the settings that lose key last, by a rule of thumb.

    A search cannot find these, since it has no optimum where nothing has key.
    """
    strategy = "radial" if search.strategy == "best" else search.strategy
    link = with_only_held(inputs.scenario, search)
    if link.strategy not in ("none", strategy):
        strategy = link.strategy
    settings = first_settings(link.replace(code_rate=None), strategy, search)
    if "delta_r" in free_settings(strategy, search):
        settings = settings.replace(delta_r=radius_for_weak_key(link))
    return replace(inputs, scenario=settings.replace(code_rate=link.code_rate), search=search)


def ways_to_key(
    result: KeyRate,
    measured: Scenario | None = None,
    tolerances: Tolerances = NO_TOLERANCES,
    search: Search | None = None,
    *,
    optimised: bool = False,
    progress: Progress = silent,
    on_shortest: OnUpdate[ShortestBlock] = ignore,
) -> Iterator[Remedy]:
    """Each single change that gives key, the likeliest cause first. They are computed lazily.

    `result` has no key, and is the worst case of `measured` within `tolerances`. If it came from
    the search it is `optimised`, and a remedy may move the settings too; otherwise they are held.
    `on_shortest` receives the shortest block, if that was looked for.
    """
    measured = (measured or result.scenario).replace(method="newton")
    search = narrowed_to_radial(search or Search(), measured)
    offsets = {n: getattr(result.scenario, n) - getattr(measured, n) for n in MEASURED}
    sides = {name: math.copysign(bool(offset), offset) for name, offset in offsets.items()}
    inputs = WhatIf(measured, tolerances, sides, None, at_stage(progress, 0, 1))
    if optimised:
        inputs = _with_tolerant_settings(inputs, search)

    def candidates() -> Iterator[Remedy | None]:
        yield None if optimised else _for_settings(inputs, search)
        yield _for_code(inputs)
        yield from _for_uncertainties(inputs)
        yield from _for_inputs(inputs, _BLOCK_INPUTS)
        yield _for_block_length(inputs, result, on_shortest) if measured.block_length else None
        yield from _for_inputs(inputs, _LINK_INPUTS)

    return filter(None, candidates())
