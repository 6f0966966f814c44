"""The work that follows a fresh result: the check for an export, and the engine's advice."""

import contextlib

from engine.lab.project import Inputs
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.result import KeyRate
from engine.planning.stages import between
from qkdgui.jobs import Report


def find_export_obstacle(result: KeyRate, inputs: Inputs, report: Report) -> Notice | None:
    """Why an export of the headline would be refused for the project's receiver, if it would."""
    from engine.lab.export import Hardware
    from engine.lab.export.obstacles import export_obstacle

    hardware = Hardware(phase_offset=inputs.calibration.phase_offset)
    if inputs.scenario.adc_sigma is None:
        # A σ in volts is no number of counts, and the export dialog leaves it out too.
        with contextlib.suppress(InputError):
            hardware = hardware.replace(shot_sigma=inputs.calibration.shot_sigma)
    return export_obstacle(result, hardware)


def report_advice(result: KeyRate, inputs: Inputs, is_optimum: bool, report: Report) -> None:
    """Report the whole `Advice` each time that a part of it is known."""
    from engine.planning.advice import advise

    advice = advise(
        result,
        inputs.scenario,
        inputs.tolerances,
        inputs.search,
        optimised=is_optimum,
        progress=between(report, 0, 1),
        on_update=report,
    )
    report(advice)
