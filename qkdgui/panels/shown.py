"""Which runs a plot draws, and what to say when they do not match the form."""

from collections.abc import Collection

from engine.lab.project import Inputs
from qkdgui.plots.rates import Drawn, drawn
from qkdgui.state.history import Entry, History
from qkdgui.state.provenance import differs
from qkdgui.studies.cases import inputs_as_used, is_central

#: Plots that fill in are redrawn no more often than this.
REDRAW_MS = 80
OTHER_INPUTS = "⚠ other inputs"
CAUTION_TIP = (
    "Other inputs: this run was not made with the values now in the form.\n"
    "As saved: it was read from the project file, and has not been checked again."
)


def drawn_runs(history: History, shown: Entry | None, study: str) -> list[Drawn]:
    """The run on show, then those of the same study that are ticked as overlays."""
    others = [entry for entry in history.of_study(study) if entry.overlay and entry is not shown]
    return [drawn(entry.run) for entry in (shown, *others) if entry]


def has_other_inputs(entry: Entry | None, now: Inputs, ignoring: Collection[str] = ()) -> bool:
    """Whether an optimisation was made with other inputs than `now`."""
    if entry is None:
        return False
    return differs(inputs_as_used(entry.run), inputs_as_used(entry.run, now), ignoring)


def caution(entry: Entry | None, now: Inputs, ignoring: Collection[str] = ()) -> str:
    """A note for an optimisation that was made with other inputs, or read from a file."""
    if has_other_inputs(entry, now, ignoring):
        return OTHER_INPUTS
    if entry is None or not entry.stored:
        return ""
    return "as saved, without your ±" if is_central(entry.run) else "as saved"
