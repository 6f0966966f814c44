"""Whether a run, or the settings that it found, still belong to the inputs in the form."""

from collections.abc import Collection, Iterable
from typing import Any

from engine.lab.project import Calibration, Inputs, RunRecord
from engine.model.scenario import THRESHOLDS, Scenario
from engine.model.search import SETTINGS, chosen_settings
from qkdgui.words.wording import SOLVER_FIELDS

#: The studies whose settings are the best for the whole of their inputs.
_OPTIMISERS = ("optimise", "tolerances")


def changes(then: Scenario, now: Scenario) -> dict[str, Any]:
    """The values of `now` that are not those of `then`."""
    return dict(vars(now).items() - vars(then).items())


def differs(then: Inputs, now: Inputs, ignoring: Collection[str] = ()) -> bool:
    """Whether the scenario, a ±, the user's codes or the decoder's throughput has changed."""

    def limits(inputs: Inputs) -> tuple[object, ...]:
        search = inputs.search
        return inputs.tolerances, search.highest_pass_rate(inputs.scenario), search.code_rates

    changed_fields = changes(then.scenario, now.scenario).keys() - {*SOLVER_FIELDS, *ignoring}
    return bool(changed_fields) or limits(then) != limits(now)


def source_of_settings(runs: Iterable[RunRecord], inputs: Inputs) -> tuple[RunRecord | None, bool]:
    """The optimisation that found the form's settings, and whether it was for the form's link."""
    chosen = chosen_settings(inputs.scenario)

    def has_found(run: RunRecord, names: Iterable[str]) -> bool:
        found = chosen_settings(run.recommended.scenario)
        return all(found[name] == chosen[name] for name in names)

    # An estimate or a table's row replaces α but keeps the thresholds, so only those are compared.
    compared = SETTINGS if inputs.scenario.strategy == "none" else THRESHOLDS
    optimised = [run for run in runs if run.study in _OPTIMISERS and run.settings]
    found = [run for run in optimised if has_found(run, compared)]
    ignored = (*chosen, "symbol_rate")
    if for_this_link := [run for run in found if not differs(run.inputs, inputs, ignored)]:
        best = next((run for run in for_this_link if has_found(run, chosen)), None)
        return best, best is not None
    return (found[-1] if found else None), False


def typed_over(
    old: Calibration, shot_sigma: float | None, phase_offset: float | None, where: str
) -> Calibration:
    """The calibration after the user has entered these two values in `where`, such as "the form".

    It keeps the origin of `old` as long as one of the values is unchanged.
    """
    pairs = (shot_sigma, old.shot_sigma), (phase_offset, old.phase_offset)
    if all(new == before for new, before in pairs):
        return old
    if shot_sigma is None and phase_offset is None:
        return Calibration()
    typed = Calibration(shot_sigma=shot_sigma, phase_offset=phase_offset, origin=where)
    if not any(new is not None and new == before for new, before in pairs):
        return typed
    origin = old.origin or where
    return typed.replace(origin=origin, simulated=old.simulated, partly_typed=origin != where)
