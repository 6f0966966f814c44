"""One link under two designs, each with its own best settings."""

from typing import Literal

from engine.model.errors import InputError
from engine.model.progress import Progress, silent
from engine.model.result import Optimum
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.optimizer import optimize
from engine.planning.stages import in_stages
from engine.planning.thresholds import with_only_held


def compare(
    scenario: Scenario,
    subject: Literal["states", "detector"],
    search: Search | None = None,
    *,
    progress: Progress = silent,
) -> dict[str, Optimum]:
    """QPSK against 8PSK, or a trusted against an untrusted detector."""
    search = search or Search()
    link = with_only_held(scenario, search)
    if subject == "states":
        if search.strategy == "cross":
            raise InputError("strategy", "cross-shaped postselection exists only for QPSK")
        designs = [("QPSK", link.replace(states=4)), ("8PSK", link.replace(states=8))]
    elif subject == "detector":
        designs = [(trust, link.replace(detector=trust)) for trust in ("trusted", "untrusted")]
    else:
        raise InputError("subject", f"must be states or detector (got {subject!r})")
    return {
        label: optimize(design, search, progress=stage)
        for (label, design), stage in in_stages(designs, progress)
    }
