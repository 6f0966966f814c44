"""Which case a run's figures are: the worst within the ±, or that of the central values."""

from engine.lab.project import Inputs, RunRecord
from qkdgui.words.wording import is_worst_case

#: The studies whose curves leave out any ±. The bars of "tolerances" lie around the centre.
_CENTRAL_STUDIES = ("distance", "block", "pass-rate", "map", "sweep", "limits", "compare")


def is_central(run: RunRecord) -> bool:
    """Whether a run leaves out any ±, as the optimisations in format 1 of a project do too."""
    if run.study in ("optimise", "point") and run.result is not None and run.inputs.tolerances:
        return not is_worst_case(run.result, run.recommended)
    return run.study in _CENTRAL_STUDIES


def inputs_as_used(run: RunRecord, inputs: Inputs | None = None) -> Inputs:
    """The run's inputs, or other `inputs`, without the ± if the run leaves those out.

    An optimisation's curves go through the settings that it found.
    """
    if inputs is None:
        inputs = run.recommended if run.study == "optimise" else run.inputs
    return inputs.replace(tolerances={}) if inputs.tolerances and is_central(run) else inputs
