"""Which SDP solver cvxpy is told to use. Left to itself, it picks MOSEK even with no licence."""

from functools import cache
from typing import Literal

from engine.model.scenario import SdpSolver


@cache
def mosek_status() -> Literal["licensed", "unlicensed", "not installed"]:
    """Whether MOSEK can be used. The licence is tried once."""
    try:
        import mosek
    except (ImportError, OSError):
        return "not installed"
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error:
        return "unlicensed"
    return "licensed"


def choose_backend(wanted: SdpSolver) -> str:
    """The name "MOSEK" where it is allowed and licensed, else "Clarabel" in its place."""
    return "MOSEK" if wanted != "clarabel" and mosek_status() == "licensed" else "Clarabel"
