"""What a new export takes from an earlier one, and from a QOSST configuration."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from engine.lab.export.build import FROM_MEASUREMENT
from engine.lab.export.hardware import Hardware
from engine.lab.export.qosst import QosstConfig
from engine.lab.export.reader import open_export, reporting_damage
from engine.lab.files import FilePath
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.defaults import OPTIMISTIC_DEFAULT
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.scenario import Scenario
from engine.verify.claims import assumed_inputs
from engine.verify.document import Document
from engine.verify.versions import SIMULATED


@dataclass(frozen=True)
class Start:
    """What an export was made from."""

    #: With the central values, and the thresholds as rounded.
    scenario: Scenario
    #: The ± of each measured value. For a block, they stand in for the scenario's `_pm` fields.
    tolerances: dict[str, float]
    hardware: Hardware
    simulated: bool
    #: The export itself.
    document: Document

    @property
    def known(self) -> dict[str, Any]:
        """The scenario's values, without the optimistic defaults that nobody confirmed."""
        scenario, document = self.scenario, self.document
        noted = {notice.field for notice in document.notices if notice.code == OPTIMISTIC_DEFAULT}
        assumed = assumed_inputs(document) | (noted & set(document.confirmed_defaults))
        return {
            name: value for name, value in scenario if scenario.uses(name) and name not in assumed
        }

    @property
    def measurement_notices(self) -> tuple[Notice, ...]:
        """The export's warnings about its measured values, such as those of an estimate."""
        return tuple(n for n in self.document.notices if n.values.get(FROM_MEASUREMENT))

    def tolerances_beside(self, typed: Collection[str]) -> dict[str, float]:
        """The ±, without those that a `typed` option such as `eta_d_pm` replaces."""
        return {
            n: pm for n, pm in self.tolerances.items() if CALIBRATION_ERRORS.get(n) not in typed
        }

    def hardware_for(self, scenario: Scenario) -> Hardware:
        """The hardware to inherit. With dither, σ follows from `adc_sigma` and is left out."""
        dithers = self.scenario.adc_sigma or scenario.adc_sigma
        return self.hardware.replace(shot_sigma=None) if dithers else self.hardware


def read_start(path: FilePath) -> Start:
    """Open an export as the start of another, as `export --from` does. Nothing is rechecked.

    Args:
        path: An export in any format.

    Returns:
        Its central values, their ± by name, its hardware, and whether it is simulated.

    >>> import pathlib, tempfile
    >>> from engine import Scenario
    >>> from engine.lab.export import certify, render
    >>> document = certify(Scenario(length_km=25, xi=0), tolerances={"length_km": 2})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "link.json")
    ...     _ = path.write_text(render(document, "json").text)
    ...     start = read_start(path)
    >>> start.scenario.length_km, start.tolerances, "eta_d" in start.known
    (25.0, {'length_km': 2.0}, False)
    """
    document = open_export(path).document
    scenario = reporting_damage(path, lambda: document.nominal, "worst_case.central.")
    errors = {name: getattr(scenario, field) for name, field in CALIBRATION_ERRORS.items()}
    errors |= document.worst_case.plus_minus if document.worst_case else {}
    return Start(
        scenario.replace(**dict.fromkeys(CALIBRATION_ERRORS.values(), 0)),
        {name: width for name, width in errors.items() if width},
        Hardware.of(document),
        document.simulated or any(notice.code == SIMULATED.code for notice in document.notices),
        document,
    )


def configured_inputs(
    qosst: QosstConfig, known: Mapping[str, Any], typed: Collection[str]
) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """The inputs from a configuration, which take precedence over an earlier export's `known` ones.

    If both give η_d and it is not among the `typed` options, the lower one is used, with a warning.
    """
    values = qosst.inputs()
    if "eta_d" not in (*values, *known, *typed):
        template = "a value is required, since {path} has no bob.eta"
        raise InputError.of("missing-value", template, "eta_d", path=str(qosst.path))
    earlier, configured = known.get("eta_d"), values.get("eta_d")
    if "eta_d" in typed or earlier is None or configured in (None, earlier):
        return values, ()
    notice = Notice.of(
        "lower-efficiency-used",
        "η_d is {earlier:g} in {@from} and {configured:g} in the QOSST configuration, so the lower"
        " was used. Give {@eta_d} to choose.",
        field="eta_d",
        earlier=earlier,
        configured=configured,
    )
    return values | {"eta_d": min(earlier, values["eta_d"])}, (notice,)
