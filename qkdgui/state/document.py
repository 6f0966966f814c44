"""The inputs of the open project, with undo."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from engine.lab.project import MAX_SAMPLES, Inputs
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.scenario import Scenario

DEFAULT_INPUTS = Inputs(scenario=Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04))
#: The gesture of dragging a threshold's handle.
DRAG = "drag"
_UNDO_STEPS = 200

Samples = tuple[tuple[float, float], ...]
_Step = tuple[Inputs, Samples]


def thinned(y: NDArray[np.complex128]) -> Samples:
    """As many of Bob's outcomes as a project keeps, to the precision of a plot."""
    y = y[np.isfinite(y)]
    y = np.round(y[:: max(math.ceil(len(y) / MAX_SAMPLES), 1)], 3)
    return tuple(zip(y.real.tolist(), y.imag.tolist(), strict=True))


def _with_errors_as_tolerances(inputs: Inputs) -> Inputs:
    """The form shows each error of the calibration as the ± of its value."""
    scenario, tolerances = inputs.scenario, dict(inputs.tolerances)
    errors = {name: pm for name, pm in CALIBRATION_ERRORS.items() if getattr(scenario, pm)}
    if not errors:
        return inputs
    for name, pm in errors.items():
        tolerances[name] = max(tolerances.get(name, 0), getattr(scenario, pm))
    scenario = scenario.replace(**dict.fromkeys(errors.values(), 0))
    return inputs.replace(scenario=scenario, tolerances=tolerances)


def _with_a_listed_code(inputs: Inputs) -> Inputs:
    """Put the code in use on the user's list, or start to use the first code of that list."""
    rate, listed = inputs.scenario.code_rate, inputs.search.code_rates
    if rate is None:
        return inputs.with_values({"code_rate": listed[0]}) if listed else inputs
    if rate in listed:
        return inputs
    return inputs.replace(search=inputs.search.replace(code_rates=(*listed, rate)))


class FormDocument(QObject):
    """`inputs` are always valid. While the form holds a bad value, `problem` says what it is."""

    #: `inputs` or `problem` has changed.
    changed = Signal()
    #: The change did not come from the form, which must now show it.
    replaced = Signal()
    #: A drag has ended.
    released = Signal()

    def __init__(self, sdp_solver: str, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._sdp_solver = sdp_solver
        self.inputs = self._for_the_form(DEFAULT_INPUTS)
        self.problem = ""
        #: Outcomes of the recording that the inputs were estimated from.
        self.samples: Samples = ()
        self._past: list[_Step] = []
        self._future: list[_Step] = []
        self._gesture = ""

    @property
    def scenario(self) -> Scenario:
        return self.inputs.scenario

    @property
    def is_dragging(self) -> bool:
        return self._gesture == DRAG

    @property
    def can_undo(self) -> bool:
        return bool(self._past or self.problem)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def edit(
        self,
        inputs: Inputs,
        gesture: str = "",
        *,
        typed: bool = False,
        samples: Samples | None = None,
    ) -> None:
        """Change the inputs. Edits of one `gesture`, such as a drag, are one undo step."""
        samples = self.samples if samples is None else samples
        if (self._for_the_form(inputs), samples) != (self.inputs, self.samples):
            if not gesture or gesture != self._gesture:
                self._past = [*self._past[1 - _UNDO_STEPS :], (self.inputs, self.samples)]
            self._future.clear()
            self._gesture = gesture
        self._install(inputs, samples, typed=typed)

    def apply(
        self, values: Mapping[str, Any], tolerances: Mapping[str, float] | None = None
    ) -> None:
        """Put scenario fields and their ± into the form, as one step that Undo takes back.

        A ± of 0 removes it, and one that is not named stays. Values that a `Scenario` refuses
        raise `InputError` and change nothing.
        """
        inputs = self.inputs.with_values(values)
        self.end_gesture()
        self.edit(inputs.replace(tolerances={**inputs.tolerances, **(tolerances or {})}))

    def clear_samples(self) -> None:
        self.edit(self.inputs, samples=())

    def end_gesture(self) -> None:
        """Make the next edit a new undo step."""
        was_dragging, self._gesture = self.is_dragging, ""
        if was_dragging:
            self.released.emit()

    def reject(self, problem: str) -> None:
        """Note that the form holds a value that cannot be used.

        The valid values that were typed on the way are undone. Otherwise, typing an efficiency of
        "1.16" would leave the "1" behind as a perfect detector.
        """
        if self._gesture and not self.is_dragging:
            self.inputs, self.samples = self._past.pop()
            self.inputs, self._gesture = self._for_the_form(self.inputs), ""
        self.problem = problem
        self.changed.emit()

    def undo(self) -> None:
        """Take back the last step. If the form holds a bad value, take back only that."""
        if self.problem:
            self._install(self.inputs, self.samples)
        else:
            self._step(self._past, self._future)

    def redo(self) -> None:
        self._step(self._future, self._past)

    def reset(self, inputs: Inputs, samples: Samples = ()) -> None:
        """Start again from another project's inputs."""
        self._past, self._future, self._gesture = [], [], ""
        self._install(inputs, samples)

    def use_sdp_solver(self, name: str) -> None:
        """The SDP solver belongs to the machine, so it outlasts undo and other projects."""
        self._sdp_solver = name
        self.inputs = self._for_the_form(self.inputs)
        self.changed.emit()

    def _step(self, source: list[_Step], target: list[_Step]) -> None:
        self.end_gesture()
        if source:
            target.append((self.inputs, self.samples))
            self._install(*source.pop())

    def _for_the_form(self, inputs: Inputs) -> Inputs:
        """With this machine's SDP solver, and with only what the form has fields for."""
        if inputs.scenario.sdp_solver != self._sdp_solver:
            inputs = inputs.replace(scenario=inputs.scenario.replace(sdp_solver=self._sdp_solver))
        return _with_a_listed_code(_with_errors_as_tolerances(inputs))

    def _install(self, inputs: Inputs, samples: Samples, *, typed: bool = False) -> None:
        self.inputs, self.samples = self._for_the_form(inputs), samples
        self.problem = ""
        if not typed:
            self.replaced.emit()
        self.changed.emit()
