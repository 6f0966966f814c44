"""What the main window offers to the dialogs that it opens."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from engine.lab.project import BenchEvent, Calibration
from engine.model.notices import Notice
from engine.model.scenario import Scenario
from engine.model.search import Search
from qkdgui.jobs import JobPool


class Host(Protocol):
    """The main window, as a dialog sees it. Use it from the GUI thread only."""

    @property
    def scenario(self) -> Scenario:
        """The last valid inputs of the form."""

    @property
    def search(self) -> Search:
        """What Optimise may change."""

    @property
    def jobs(self) -> JobPool:
        """Where all slow work runs."""

    @property
    def workers(self) -> int:
        """How many child processes a sweep may use; at least 1."""

    @property
    def tolerances(self) -> Mapping[str, float]:
        """The form's ±, by scenario field, in the units of `Scenario`. None of them is 0."""

    @property
    def calibration(self) -> Calibration:
        """The project's σ and phase offset, with their origin."""

    @property
    def simulated(self) -> tuple[str, ...]:
        """The scenario's fields whose values came from simulated data."""

    @property
    def estimate_notices(self) -> tuple[Notice, ...]:
        """The warnings of the estimate that the form's values came from."""

    def block_value(self, name: str) -> Any:
        """The value of a scenario field. Without a block length, the value kept for a block."""

    def apply_inputs(
        self,
        values: Mapping[str, Any],
        tolerances: Mapping[str, float],
        *,
        calibration: Calibration | None = None,
        samples: NDArray[np.complex128] | None = None,
        simulated: bool = False,
        notices: Sequence[Notice] | None = None,
    ) -> None:
        """Put scenario fields, their ±, a calibration and samples in the project, as one undo step.

        `samples` are Bob's outcomes in natural units, with state 0 on the positive real axis; they
        are thinned for the plot. `simulated` says that `values` came from simulated data; a
        calibration has its own flag. `notices` are an estimate's warnings: an estimate passes them
        even if there are none, and other callers pass None.
        Values that a `Scenario` refuses raise `InputError` and change nothing.
        """

    def set_calibration(self, calibration: Calibration) -> None:
        """Replace the project's calibration, as one undo step."""

    def log(
        self,
        kind: BenchEvent,
        summary: str,
        *,
        notices: Sequence[Notice] = (),
        details: Mapping[str, str] | None = None,
        scenario: Scenario | None = None,
        tolerances: Mapping[str, float] | None = None,
        calibration: Calibration | None = None,
        simulated: bool = False,
    ) -> None:
        """Add a dated entry to the logbook. `summary` states the result in one sentence.

        `details` are further facts by their label. `scenario`, `tolerances` and `calibration` are
        the inputs of the result. Without a scenario, the form's inputs are recorded.
        """

    def recall(self, name: str) -> str:
        """What `remember` last kept under this name on this machine, or ""."""

    def remember(self, name: str, value: str) -> None:
        """Keep a preference, such as a file format, across projects and launches."""

    def notice(self, text: str) -> None:
        """Show a message in the status bar, such as that a backup was kept."""
