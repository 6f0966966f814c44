"""Which case a run's figures are: the worst within the ±, or that of the central values."""

from collections.abc import Collection
from typing import get_args

from engine.lab.project import BenchEvent, Inputs, RunRecord
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.scenario import Scenario

EXACT = "central values, with no ± entered"
CENTRAL = "central values, without the ±, so not the certified worst case"
WORST = "worst case within the ±"
#: The studies whose curves leave out any ±.
_CENTRAL_CURVES = ("distance", "block", "pass-rate", "decoder", "map", "sweep", "limits", "compare")
_MIXED_CURVES = {
    "tolerances": "central values, with one of them moved by its ± in each bar",
    "improve": f"from the central values down to the key, which is the {WORST}",
}


def is_at_centre(solved: Scenario, centre: Scenario, uncertain: Collection[str]) -> bool:
    """Whether `solved` has the central values of those inputs, and none of their ± in its proof."""
    names = [*uncertain, *filter(None, map(CALIBRATION_ERRORS.get, uncertain))]
    return all(getattr(solved, name) == getattr(centre, name) for name in names)


def is_central(run: RunRecord) -> bool:
    """Whether a run's curves leave out any ±, as the optimisations of format 1 do too."""
    if run.study in ("optimise", "point") and run.result is not None and run.inputs.tolerances:
        return is_at_centre(run.result.scenario, run.recommended.scenario, run.inputs.tolerances)
    return run.study in _CENTRAL_CURVES


def inputs_as_used(run: RunRecord, inputs: Inputs | None = None) -> Inputs:
    """The run's inputs, or other `inputs`, without the ± if the run's curves leave those out.

    An optimisation's curves go through the settings that it found.
    """
    if inputs is None:
        inputs = run.recommended if run.study == "optimise" else run.inputs
    return inputs.replace(tolerances={}) if inputs.tolerances and is_central(run) else inputs


def omits_tolerances(run: RunRecord) -> bool:
    """Whether the run's inputs have a ± that none of its figures allows for."""
    return bool(run.inputs.tolerances) and is_central(run) and run.study != "decoder"


def case_of_curves(run: RunRecord) -> str:
    """The case of a run's plot, in words."""
    if not run.inputs.tolerances:
        return EXACT
    return CENTRAL if is_central(run) else _MIXED_CURVES.get(run.study, WORST)


def case_of(run: RunRecord) -> str:
    """The case of all of a run's figures. A bench event has none, since its summary states it."""
    if run.study in get_args(BenchEvent):
        return ""
    if run.inputs.tolerances and run.study == "improve":
        return WORST
    if run.inputs.tolerances and run.study == "decoder":
        return f"{WORST} for the key from each code; central values for the rest"
    return case_of_curves(run)
