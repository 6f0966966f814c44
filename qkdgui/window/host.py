"""The open project, as the dialogs see it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.lab.project import BenchEvent, Calibration, Inputs
from engine.model.notices import Notice
from engine.model.scenario import Scenario
from engine.model.search import Search
from qkdgui.jobs import JobPool
from qkdgui.state.document import thinned
from qkdgui.state.session import Session

#: The fields that are marked as simulated when a file says only that it rests on simulated data.
MEASURED_ON_THE_LINK = ("eta_d", "nu_el", "xi", "length_km")


class SessionHost:
    """A mixin that implements `qkdgui.dialogs.host.Host` for a class that has a `session`."""

    session: Session

    @property
    def scenario(self) -> Scenario:
        return self.session.document.scenario

    @property
    def search(self) -> Search:
        return self.session.document.inputs.search

    @property
    def jobs(self) -> JobPool:
        return self.session.jobs

    @property
    def workers(self) -> int:
        return self.session.preferences.workers

    @property
    def tolerances(self) -> Mapping[str, float]:
        return self.session.document.inputs.tolerances

    @property
    def calibration(self) -> Calibration:
        return self.session.document.inputs.calibration

    @property
    def simulated(self) -> tuple[str, ...]:
        return self.session.document.inputs.simulated

    @property
    def estimate_notices(self) -> tuple[Notice, ...]:
        return self.session.document.inputs.estimate_notices

    def block_value(self, name: str) -> Any:
        return self.session.document.inputs.block_value(name)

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
        document = self.session.document
        inputs = document.inputs.with_values(values, simulated=simulated, notices=notices).replace(
            tolerances={**self.tolerances, **tolerances},
            calibration=calibration or self.calibration,
        )
        document.edit(inputs, samples=None if samples is None else thinned(samples))

    def set_calibration(self, calibration: Calibration) -> None:
        self.apply_inputs({}, {}, calibration=calibration)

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
        inputs = self.session.document.inputs
        if scenario is not None:
            inputs = Inputs(scenario=scenario)
        if tolerances is not None:
            inputs = inputs.replace(tolerances=dict(tolerances))
        inputs = inputs.replace(calibration=calibration or inputs.calibration)
        if simulated and not inputs.simulated:
            inputs = inputs.replace(simulated=MEASURED_ON_THE_LINK)
        self.session.history.log(kind, inputs, summary, notices, details or {})

    def recall(self, name: str) -> str:
        return self.session.preferences.text(f"dialogs/{name}")

    def remember(self, name: str, value: str) -> None:
        self.session.preferences.set(f"dialogs/{name}", value)

    def notice(self, text: str) -> None:
        self.session.noticed.emit(text)
