"""One request for an export, and the policy that the command line and the window share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from engine.lab.export.build import certify
from engine.lab.export.data_files import plain
from engine.lab.export.formats import Rendered, check_format, render
from engine.lab.export.hardware import Hardware, resolved_hardware
from engine.lab.export.obstacles import refuse_insecure
from engine.lab.export.qosst import QosstConfig
from engine.lab.export.reader import Format, open_export
from engine.lab.files import write_output
from engine.lab.tables.batch_plan import open_search
from engine.model.notices import Notice, notice_keys
from engine.model.parameters import PARAMETERS
from engine.model.progress import Progress, silent
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS, Search
from engine.verify.document import Document
from engine.verify.versions import CENTRAL_ONLY


@dataclass(frozen=True)
class ExportRequest:
    """What to certify, and in which format to write it."""

    #: With the central values.
    scenario: Scenario
    file_format: Format = "json"
    hardware: Hardware = field(default_factory=Hardware)
    #: The ± by name. The worst case is certified, unless `central_only` is set.
    tolerances: Mapping[str, float] = field(default_factory=dict)
    central_only: bool = False
    #: The fields that the user or a file gave. The others are defaults.
    given: frozenset[str] = frozenset(PARAMETERS)
    #: Finds the settings that are not `given`. With None, no setting is optimised.
    search: Search | None = None
    simulated: bool = False
    #: Warnings about the measurements, such as an estimate's.
    notices: tuple[Notice, ...] = ()
    #: The export that this one starts from.
    earlier: Document | None = None
    qosst: QosstConfig | None = None


@dataclass(frozen=True)
class Export:
    """A verified file that is ready to be saved."""

    request: ExportRequest
    document: Document
    rendered: Rendered

    def save(self, path: Path) -> tuple[Notice, ...]:
        """Write the file. Returns the note that names a backup, if one was made.

        An existing file is kept as a backup, unless it is an export in the same format.
        """
        if self.request.qosst is not None:
            self.request.qosst.refuse_overwriting(path)
        text, file_format = self.rendered.text, self.request.file_format
        return write_output(path, text, lambda old: open_export(old).format == file_format)

    def summary(self, *more: Notice) -> dict[str, Any]:
        """The keys of `qkdplan export --json`. `alpha` is the one to set, also in a worst case."""
        document, data = self.document, plain(self.document)
        settings = ("strategy", *SETTINGS, "block_length", "code_rate")
        copied = ("fingerprint", "attacks", "simulated", "worst_case", "inputs")
        return (
            {"format": self.request.file_format, **notice_keys((*more, *self.rendered.notices))}
            | data["result"]
            | {name: getattr(document.nominal, name) for name in settings}
            | {name: data.get(name) for name in copied}
            | {n: data.get("block", {}).get(n) for n in ("test_fraction", "renyi_s", "epsilon")}
            | {"shot_sigma": Hardware.of(document).shot_sigma}
        )


def check_request(request: ExportRequest) -> Hardware:
    """Raise any error that needs no solve to be found. Returns the receiver to certify for."""
    hardware, scenario = request.hardware, request.scenario
    refuse_insecure(scenario)
    if request.file_format == "qosst" and hardware.phase_offset is None:
        hardware = hardware.replace(phase_offset=0.0)
    hardware = resolved_hardware(hardware, scenario)
    check_format(request.file_format, hardware, request.qosst)
    if request.qosst is not None:
        request.qosst.check_symbol_rate(scenario.symbol_rate)
    return hardware


def export(
    request: ExportRequest, *, last: Export | None = None, progress: Progress = silent
) -> Export:
    """Certify, verify and render. Another format of what `last` certified needs no new solve."""
    hardware = check_request(request)
    if last is not None and _without_format(last.request) == _without_format(request):
        document = last.document
    else:
        document = _certified(request, hardware, progress)
    return Export(request, document, render(document, request.file_format, request.qosst))


def _without_format(request: ExportRequest) -> ExportRequest:
    return replace(request, hardware=check_request(request), file_format="json", qosst=None)


def _certified(request: ExportRequest, hardware: Hardware, progress: Progress) -> Document:
    tolerances = {} if request.central_only else request.tolerances
    document = certify(
        _with_open_settings(request, tolerances, progress),
        hardware,
        tolerances=tolerances,
        simulated=request.simulated,
        given=request.given,
        earlier=request.earlier,
        notices=request.notices,
        progress=progress,
    )
    if tolerances or not request.tolerances:
        return document
    ranges = ", ".join(f"{name} ± {{plus_minus[{name}]:.6g}}" for name in request.tolerances)
    left_out = Notice.of(
        CENTRAL_ONLY,
        "For the central values only. Within " + ranges + ", the link may give less key, or none.",
        plus_minus=dict(request.tolerances),
    )
    return document.with_warnings((left_out, *document.notices))


def _with_open_settings(
    request: ExportRequest, tolerances: Mapping[str, float], progress: Progress
) -> Scenario:
    """The scenario with the best values for the settings that were left open."""
    from engine.planning.tolerance import best_settings

    scenario, search = request.scenario, request.search
    if search is None:
        return scenario
    remaining = open_search(scenario, request.given, search)
    if remaining is None and search.code_rates:
        remaining = search.replace(strategy=scenario.strategy, fixed=SETTINGS)
    if remaining is None:
        return scenario
    return best_settings(scenario, tolerances, remaining, progress=progress).settings
