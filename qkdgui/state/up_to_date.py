"""Whether a study's run answers the question that the form and the page's controls now ask."""

from collections.abc import Mapping
from typing import Any

from engine.lab.project import Inputs, RunRecord
from engine.model.search import chosen_settings
from qkdgui.state.provenance import differs
from qkdgui.studies.cases import inputs_as_used
from qkdgui.studies.earlier_options import options_of
from qkdgui.studies.study import Study


def compared_inputs(study: Study, run: RunRecord, now: Inputs) -> tuple[Inputs, Inputs]:
    """The run's inputs and the form's, made alike in all that the study does not read."""
    then = run.inputs
    if run.study != study.key or not study.uses_tolerances:
        then, now = inputs_as_used(run), inputs_as_used(run, now)
    if run.study == study.key and study.finds_settings:
        held = now.search.fixed if now.search.code_rates else (*now.search.fixed, "code_rate")
        searched = {
            n: value for n, value in chosen_settings(then.scenario).items() if n not in held
        }
        now = now.replace(scenario=now.scenario.model_copy(update=searched))
    return then, now


def is_for_inputs(study: Study, run: RunRecord, now: Inputs) -> bool:
    """Whether the run was made with the values and the search that are now in the form."""
    then, now = compared_inputs(study, run, now)
    return then.search == now.search and not differs(then, now)


def is_for_options(run: RunRecord, options: Mapping[str, Any]) -> bool:
    """Whether the run was made with these controls, as far as it recorded its own."""
    if run.options:
        return run.options == options
    return all(options.get(name) == value for name, value in options_of(run).items())
