"""Everything that a logbook's entry records, in words, so that two entries can be compared."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from engine.lab.project import Inputs, RunRecord
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.changes import Change
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.search import SETTINGS, Search
from engine.model.studies import input_symbol
from qkdgui.studies.cases import case_of
from qkdgui.studies.catalogue import study_of
from qkdgui.studies.earlier_options import options_of
from qkdgui.studies.ranking import key_text
from qkdgui.words.messages import LABELS, sentence
from qkdgui.words.text import count, number
from qkdgui.words.wording import axis_label, link_text, origin_text, rate_text

NOT_SET = "–"
#: The form keeps the ± apart from the scenario, and the SDP solver belongs to the machine.
_LEFT_OUT = (*CALIBRATION_ERRORS.values(), "sdp_solver")


def date_text(run: RunRecord) -> str:
    """The local date and time at which the entry was made, to the minute."""
    try:
        return f"{datetime.fromisoformat(run.created):%Y-%m-%d %H:%M}"
    except ValueError:
        return run.created[:40]


def warnings_of(run: RunRecord) -> list[str]:
    """The entry's warnings as sentences, without repeats."""
    return list(dict.fromkeys(map(sentence, run.all_notices)))


def _text(value: Any, exact: bool = False) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(_text(item, exact) for item in value) or NOT_SET
    if isinstance(value, float):
        return repr(value) if exact else number(value, 6)
    if isinstance(value, int) and abs(value) <= 10**18:
        return count(value)
    return NOT_SET if value in (None, "") else str(value)


def _input_values(inputs: Inputs) -> dict[str, Any]:
    """By field of the scenario or the search. The ± of a field is under `NAME_pm`."""
    scenario, values = inputs.scenario, dict[str, Any]()
    for name in PARAMETERS:
        if name not in _LEFT_OUT:
            values[name] = inputs.block_value(name)
        if name in MEASURED:
            in_proof = getattr(scenario, f"{name}_pm", 0)
            values[f"{name}_pm"] = max(inputs.tolerances.get(name, 0), in_proof) or None
    values["block_length"] = scenario.block_length or "infinite"
    return values | dict(inputs.search)


def _label(key: str, name_field: Callable[[str], str]) -> str:
    """For a key of `_input_values`. `name_field` names the scenario's fields."""
    if key in Search.model_fields:
        return LABELS[key]
    name = key.removesuffix("_pm")
    return name_field(name) if name == key else f"± of {name_field(name)}"


def search_facts(search: Search) -> dict[str, str]:
    """The search's settings that are not the defaults, by their label."""
    usual = Search()
    return {LABELS[name]: _text(value) for name, value in search if value != getattr(usual, name)}


def _title(change: Change, runs: Sequence[RunRecord]) -> str:
    """The change's title in the first run that has it. Another release may word it differently."""
    unlabelled = change.replace(label="")
    for other in (row.change for run in runs for row in run.rows):
        if other.code == change.code != "own" and other.replace(label="") == unlabelled:
            return other.title
    return change.title


def _values(run: RunRecord, runs: Sequence[RunRecord]) -> dict[str, Any]:
    inputs, study = run.inputs, study_of(run)
    values = {
        "Date": date_text(run),
        "State": run.state,
        "Result": run.summary,
        "Case": case_of(run),
        "Rate": run.result and rate_text(run.result),
        "Warnings": "\n".join(warnings_of(run)),
        **run.details,
        **{f"Key with: {_title(row.change, runs)}": key_text(row) for row in run.rows},
        **{f"Found: {axis_label(name)}": value for name, value in run.settings.items()},
        **{_label(name, axis_label): value for name, value in _input_values(inputs).items()},
        "Shot noise σ (counts)": inputs.calibration.shot_sigma,
        "Phase offset (rad)": inputs.calibration.phase_offset,
        "Calibration": origin_text(inputs.calibration),
        "Simulated data": inputs.is_simulated,
    }
    options = options_of(run)
    for option in study.options if study else ():
        value = options.get(option.name)
        values[f"Study: {option.label}"] = option.choices.get(str(value), value)
    return values | {"Note": run.note}


def side_by_side(runs: Sequence[RunRecord]) -> dict[str, list[str]]:
    """Each fact's label, with its text for each run. Values that differ never read the same."""
    columns, table = [_values(run, runs) for run in runs], {}
    for label in dict.fromkeys(label for column in columns for label in column):
        values = [column.get(label) for column in columns]
        texts = [_text(value) for value in values]
        if len(set(texts)) < len(set(values)):
            texts = [_text(value, exact=True) for value in values]
        if set(texts) != {NOT_SET}:
            table[label] = texts
    return table


def distinguishing_inputs(runs: Sequence[RunRecord]) -> list[str]:
    """For each run, those of its inputs that are not the same in all runs. Settings come last."""
    columns = [_input_values(run.inputs) for run in runs]
    varying = [name for name in columns[0] if len({c[name] for c in columns}) > 1] if runs else []
    varying.sort(key=lambda name: name in SETTINGS)
    return [
        " · ".join(f"{_label(name, input_symbol)} {_text(column[name])}" for name in varying)
        or link_text(run.inputs.scenario)
        for run, column in zip(runs, columns, strict=True)
    ]
