"""What the band says under the headline: warnings first, each with a way to act on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from engine.lab.project import Inputs
from engine.model.advice import Advice, Remedy
from engine.model.defaults import OPTIMISTIC_DEFAULT, lacks_vacuum_margin, no_vacuum_margin
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate
from qkdgui.state.live import Live, Status
from qkdgui.state.provenance import changes, source_of_settings
from qkdgui.state.session import Session
from qkdgui.words import headline, wording
from qkdgui.words.messages import sentence
from qkdgui.words.text import percent

#: The remedies that are the user's to choose. One click never enters a value that was not measured,
#: or a code that the user does not have.
_ONE_CLICK_REMEDIES = ("calibration", "block_length", "decisions")


@dataclass(frozen=True)
class Action:
    """A link after a note. It enters `values`, or shows a field, or else starts Optimise."""

    text: str
    shows: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Note:
    code: str
    text: str
    #: "" is plain information.
    role: Literal["error", "warning", ""] = ""
    action: Action | None = None


OPTIMISE = Action("Optimise")
CODE_NEEDED = "code-needed"


def notes_of(session: Session) -> list[Note]:
    """All that is known about the headline now."""
    live, inputs = session.live, session.document.inputs
    if live.status in (Status.INVALID, Status.FAILED):
        return [Note("no-result", live.error, "error")]
    if (result := live.current) is None:
        return list(_about_inputs(session, inputs))
    has_key = result.lower_bound > 0
    notes = [
        *_about_result(result, live),
        *(() if has_key else _ways_to_key(live, inputs)),
        *_about_inputs(session, inputs),
        *(_optimistic_defaults(result, live.review.advice) if has_key else ()),
        *_information(result, inputs, live),
    ]
    return [note for note in notes if note.text]


def code_needed(result: KeyRate, inputs: Inputs) -> str:
    """The corner that is hardest to decode need not be the one with the least key."""
    from engine.planning.constraints import highest_code_rate  # The solve has loaded SciPy.

    return wording.code_text(result, highest_code_rate(inputs.scenario, inputs.tolerances))


def _warning(notice: Notice, action: Action | None = None) -> Note:
    return Note(notice.code, sentence(notice), "warning", action)


def _about_result(result: KeyRate, live: Live) -> Iterator[Note]:
    if (obstacle := live.review.obstacle) is not None:
        sigma = obstacle.values.get("adc_sigma")
        dither = Action("Add dither", values={"adc_sigma": sigma}) if sigma else None
        yield _warning(obstacle, dither)
    if result.lower_bound > 0 and not result.is_secure_bound:
        yield Note("no-security-bound", wording.verdict(result), "warning")
    yield from map(_warning, result.notices)


def _about_inputs(session: Session, inputs: Inputs) -> Iterator[Note]:
    run, fits = source_of_settings(session.history.runs, inputs)
    if run is not None and not fits and not session.is_optimising:
        text = "The settings were optimised for other inputs."
        yield Note("settings-for-other-inputs", text, "warning", OPTIMISE)
    if inputs.simulated:
        yield Note("simulated", "The inputs come from simulated data.", "warning")
    for notice in inputs.estimate_notices:
        yield Note(notice.code, f"From the estimate: {sentence(notice)}", "warning")


def _ways_to_key(live: Live, inputs: Inputs) -> Iterator[Note]:
    advice = live.review.advice
    actions = {remedy.notice: _action_for(remedy, inputs) for remedy in advice.remedies}
    for notice in advice.no_key:
        yield Note(notice.code, sentence(notice), action=actions.get(notice))
    if live.review.is_advising:
        yield Note("searching", "Looking for what would give key…")


def _action_for(remedy: Remedy, inputs: Inputs) -> Action:
    if remedy.field in _ONE_CLICK_REMEDIES:
        return Action("Apply", values=changes(inputs.scenario, remedy.scenario))
    if remedy.field.removesuffix("_pm") in PARAMETERS:
        return Action("Show the field", remedy.field)
    return OPTIMISE


def _optimistic_defaults(result: KeyRate, advice: Advice) -> Iterator[Note]:
    """Those that are folded away in the form, or that are an empty field there."""
    scenario = result.scenario
    if lacks_vacuum_margin(scenario):
        values = (advice.margin or no_vacuum_margin(scenario)).values
        text = "No vacuum margin was entered, which is optimistic."
        if "lost_share" in values:
            margin, lost = percent(values["margin"]), percent(values["lost_share"])
            text += f" A margin of {margin} would cost {lost} of the key."
        yield Note(OPTIMISTIC_DEFAULT, text, "warning", Action("Enter one", "vacuum_margin"))
    errors = {"eta_d": scenario.eta_d_pm, "nu_el": scenario.nu_el_pm}
    if scenario.block_length and (exact := [name for name, pm in errors.items() if not pm]):
        names = " or ".join(wording.SYMBOLS[name] for name in exact)
        which = "both are" if exact[1:] else "it is"
        text = f"No uncertainty was entered for {names}, so {which} assumed exact."
        yield Note("assumed-exact", text, "warning", Action("Enter one", f"{exact[0]}_pm"))
    kappa = "fourth_moment"
    if scenario.uses(kappa) and scenario.fourth_moment == PARAMETERS[kappa].default:
        text = "Gaussian noise (κ = 2) is assumed, which is optimistic."
        yield Note(OPTIMISTIC_DEFAULT, text, "warning", Action("Enter yours", kappa))


def _information(result: KeyRate, inputs: Inputs, live: Live) -> Iterator[Note]:
    advice = live.review.advice
    if result.lower_bound > 0 or result.scenario.code_rate:
        yield Note(CODE_NEEDED, code_needed(result, inputs))
    if result.lower_bound > 0:
        if advice.costs is not None:
            yield Note(advice.costs.code, sentence(advice.costs))
        gain = live.optimum.gain if live.optimum else None
        yield Note("yield", headline.yield_text(result, gain))
    if result.weight is not None:
        yield Note("cutoff-free-cost", wording.cutoff_free_text(result, advice.with_cutoff))
    if (error := live.review.failure) is not None:
        yield Note(error.notice.code, f"The advice could not be completed. {sentence(error)}")
