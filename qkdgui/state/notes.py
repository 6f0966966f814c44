"""What the band says under the headline: warnings first, each with a way to act on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from engine.lab.project import Inputs
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.advice import Advice, Remedy
from engine.model.defaults import OPTIMISTIC_DEFAULT, lacks_vacuum_margin, no_vacuum_margin
from engine.model.errors import with_field
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate
from qkdgui.state.live import Live, Status
from qkdgui.state.provenance import changes, source_of_settings
from qkdgui.state.session import Session
from qkdgui.words import headline, wording
from qkdgui.words.messages import sentence

#: The remedies that are the user's to choose. One click never enters a value that was not measured,
#: or a code that the user does not have.
_ONE_CLICK_REMEDIES = ("calibration", "block_length", "decisions")


@dataclass(frozen=True)
class Action:
    """A link after a note. It enters `values`, or shows a field, or else starts Optimise."""

    text: str
    field_to_show: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Note:
    """A notice as the band shows it."""

    notice: Notice
    #: "" is plain information.
    role: Literal["error", "warning", ""] = ""
    action: Action | None = None
    #: Words to put before the notice.
    introduction: str = ""

    @property
    def code(self) -> str:
        return self.notice.code

    @property
    def text(self) -> str:
        return f"{self.introduction} {sentence(self.notice)}".lstrip()


OPTIMISE = Action("Optimise")
CODE_NEEDED = "code-needed"
_SETTINGS_FOR_OTHER_INPUTS = Notice.of(
    "settings-for-other-inputs", "The settings were optimised for other inputs."
)
_SIMULATED = Notice.of("simulated", "The inputs come from simulated data.")
_SEARCHING = Notice.of("searching", "Looking for what would give key…")


def notes_of(session: Session) -> list[Note]:
    """All that is known about the headline now."""
    live, inputs = session.live, session.document.inputs
    if live.status in (Status.INVALID, Status.FAILED) and live.error is not None:
        return [Note(live.error, "error")]
    if (result := live.current) is None:
        return list(_about_inputs(session, inputs))
    has_key = result.lower_bound > 0
    return [
        *_about_result(result, live),
        *(() if has_key else _ways_to_key(live, inputs)),
        *_about_inputs(session, inputs),
        *(_optimistic_defaults(result, live.review.advice) if has_key else ()),
        *_information(result, inputs, live),
    ]


def code_needed(result: KeyRate, inputs: Inputs) -> str:
    """Which code decodes everywhere within the ±, in words.

    The corner of the ± that is hardest to decode need not be the one with the least key.
    """
    from engine.planning.constraints import highest_code_rate  # The solve has loaded SciPy.

    return wording.code_text(result, highest_code_rate(inputs.scenario, inputs.tolerances))


def _about_result(result: KeyRate, live: Live) -> Iterator[Note]:
    if (obstacle := live.review.obstacle) is not None:
        sigma = obstacle.values.get("adc_sigma")
        dither = Action("Add dither", values={"adc_sigma": sigma}) if sigma else None
        yield Note(obstacle, "warning", dither)
    if result.lower_bound > 0 and not result.is_secure_bound:
        cause = "cutoff" if result.scenario.traits.is_secure else "accounting"
        yield Note(Notice.plain(wording.verdict(result), "no-security-bound", cause), "warning")
    for notice in result.notices:
        yield Note(notice, "warning")


def _about_inputs(session: Session, inputs: Inputs) -> Iterator[Note]:
    run, is_for_this_link = source_of_settings(session.history.runs, inputs)
    if run is not None and not is_for_this_link and not session.is_optimising:
        yield Note(_SETTINGS_FOR_OTHER_INPUTS, "warning", OPTIMISE)
    if inputs.simulated:
        yield Note(_SIMULATED, "warning")
    for notice in inputs.estimate_notices:
        yield Note(notice, "warning", introduction="From the estimate:")


def _ways_to_key(live: Live, inputs: Inputs) -> Iterator[Note]:
    advice = live.review.advice
    actions = {remedy.notice: _action_for(remedy, inputs) for remedy in advice.remedies}
    for notice in advice.no_key:
        yield Note(notice, action=actions.get(notice))
    if live.review.is_advising:
        yield Note(_SEARCHING)


def _action_for(remedy: Remedy, inputs: Inputs) -> Action:
    if remedy.field in _ONE_CLICK_REMEDIES:
        return Action("Apply", values=changes(inputs.scenario, remedy.scenario))
    if remedy.field.removesuffix("_pm") in PARAMETERS:
        return Action("Show the field", remedy.field)
    return OPTIMISE


def _optimistic_defaults(result: KeyRate, advice: Advice) -> Iterator[Note]:
    """The defaults that are easily overlooked, since their fields are empty or folded away."""
    scenario = result.scenario
    if lacks_vacuum_margin(scenario):
        margin = advice.margin or no_vacuum_margin(scenario)
        template = "No vacuum margin was entered, which is optimistic."
        if "lost_share" in margin.values:
            template += " A margin of {margin:percent} would cost {lost_share:percent} of the key."
        yield _missing_input(replace(margin, template=template), "Enter one")
    exact = [name for name in ("eta_d", "nu_el") if not getattr(scenario, CALIBRATION_ERRORS[name])]
    if scenario.block_length and exact:
        symbols = " or ".join(wording.SYMBOLS[name] for name in exact)
        subject = "both are" if len(exact) > 1 else "it is"
        template = f"No uncertainty was entered for {symbols}, so {subject} assumed exact."
        notice = Notice.of("assumed-exact", template, CALIBRATION_ERRORS[exact[0]], inputs=exact)
        yield _missing_input(notice, "Enter one")
    kappa = scenario.fourth_moment
    if scenario.uses("fourth_moment") and kappa == PARAMETERS["fourth_moment"].default:
        template = "Gaussian noise (κ = {value:number}) is assumed, which is optimistic."
        notice = Notice.of(OPTIMISTIC_DEFAULT, template, "fourth_moment", value=kappa)
        yield _missing_input(notice, "Enter yours")


def _missing_input(notice: Notice, link_text: str) -> Note:
    """A warning with a link to its field."""
    return Note(notice, "warning", Action(link_text, notice.field or ""))


def _information(result: KeyRate, inputs: Inputs, live: Live) -> Iterator[Note]:
    advice, has_key = live.review.advice, result.lower_bound > 0
    if (has_key or result.scenario.code_rate) and (text := code_needed(result, inputs)):
        yield Note(Notice.plain(text, CODE_NEEDED))
    if has_key and advice.costs is not None:
        yield Note(advice.costs)
    gain = live.optimum.gain if live.optimum else None
    if has_key and (text := headline.yield_text(result, gain)):
        yield Note(Notice.plain(text, "yield"))
    if result.weight is not None:
        text = wording.cutoff_free_text(result, advice.with_cutoff)
        yield Note(Notice.plain(text, "cutoff-free-cost"))
    if (error := live.review.failure) is not None:
        yield Note(with_field(error), introduction="The advice could not be completed.")
