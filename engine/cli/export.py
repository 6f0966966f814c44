"""`qkdplan export`: certified settings as a file for the receiver."""

from pathlib import Path
from typing import Annotated

import typer

from engine.cli.common import JsonFlag, print_json, progress_bar, warn
from engine.cli.options import PmOption, TypedOptions, read_tolerances, scenario_options
from engine.cli.verify import print_assumptions
from engine.lab.export import Hardware, read_qosst, read_start
from engine.lab.export.formats import format_of
from engine.lab.export.inheritance import Start, configured_inputs
from engine.lab.export.qosst import QosstConfig
from engine.lab.export.reader import Format
from engine.lab.export.request import ExportRequest, check_request, export
from engine.lab.export.summary import code_needed
from engine.lab.files import check_writable
from engine.model.checks import conflict
from engine.model.figures import RATE_DIGITS, at_most
from engine.model.notices import Notice
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS, Search
from engine.verify.document import Document
from engine.verify.wording import assumptions_to_show


@scenario_options(takes_pm=True)
def command(
    given: TypedOptions,
    search: Search,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")],
    file_format: Annotated[
        Format | None,
        typer.Option("--format", help="Default: the format that the file's suffix names, or json."),
    ] = None,
    shot_sigma: Annotated[
        float | None,
        typer.Option(
            metavar="COUNTS",
            help="Standard deviation of the shot noise alone in one raw quadrature. Needed for c"
            " and python, unless --adc-sigma is given.",
        ),
    ] = None,
    phase_offset: Annotated[
        float | None,
        typer.Option(metavar="RAD", help="Angle of symbol 0. Default: π/N, and 0 for qosst."),
    ] = None,
    pm: PmOption = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Say in the file that the values are simulated.")
    ] = False,
    start: Annotated[
        Path | None, typer.Option("--from", help="Take all that is not given from this export.")
    ] = None,
    qosst_config: Annotated[
        Path | None,
        typer.Option(help="For QOSST: your whole configuration file. A changed copy is written."),
    ] = None,
    measured_photons: Annotated[
        float | None,
        typer.Option(help="For QOSST: the ⟨n⟩ that Alice sends with that configuration."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write certified hardware settings, for the worst case if a ± is given.

    α and the thresholds are optimised unless given. If you give one threshold, the others are
    optimised only when --strategy names them.
    """
    file_format = file_format or ("qosst" if qosst_config else format_of(output))
    earlier = None if start is None else read_start(start)
    qosst = _qosst(file_format, qosst_config, measured_photons, output)
    scenario, stated, notices = _scenario(given, earlier, qosst)
    typed = {"shot_sigma": shot_sigma, "phase_offset": phase_offset}
    hardware = earlier.hardware_for(scenario) if earlier else Hardware()
    if qosst is not None:
        hardware = hardware.replace(phase_offset=None)
    inherited = earlier.tolerances_beside(given) if earlier else {}
    request = ExportRequest(
        scenario,
        file_format,
        hardware.replace(**{name: value for name, value in typed.items() if value is not None}),
        inherited | read_tolerances(given, pm, scenario),
        given=stated,
        search=search,
        simulated=simulated or bool(earlier and earlier.simulated),
        earlier=earlier.document if earlier else None,
        qosst=qosst,
    )
    check_request(request)
    notices += check_writable(output)

    with progress_bar("Exporting") as progress:
        done = export(request, progress=progress)
    notices += done.save(output)
    warn(*notices, *done.rendered.notices)
    if as_json:
        print_json({"file": str(output)} | done.summary(*notices))
    else:
        _report(done.document, output)


def _report(document: Document, output: Path) -> None:
    result, case = document.result, " in the worst case" if document.worst_case else ""
    rate = at_most(result.key_rate, RATE_DIGITS)
    print(f"Wrote {output}: {rate} bit/symbol{case}, certified and rechecked.")
    settings = {name: getattr(document.nominal, name) for name in (*SETTINGS, "code_rate")}
    used = ", ".join(f"{name} = {value:.6g}" for name, value in settings.items() if value)
    print(f"{used}; keeps {100 * result.p_pass:.2f} % of the symbols.")
    print(f"It needs a code of rate {code_needed(document)}.")
    if document.inputs.adc_sigma:
        print("Dither is required: pass every converter code through the key map's dither step.")
    if document.inputs.calibration == "each-block":
        print("Measure the vacuum beside each block; without that, the block gives no key.")
    if block := document.block:
        print(
            f"A block is planned to give {result.key_length:,} bits, with a test fraction of"
            f" {block.test_fraction:.6g}. "
            "qkdplan key-length gives the key length of a real block."
        )
    print(f"The export's fingerprint is {document.fingerprint}.")
    print_assumptions(document, assumptions_to_show(document))


def _scenario(
    given: TypedOptions, earlier: Start | None, qosst: QosstConfig | None
) -> tuple[Scenario, frozenset[str], tuple[Notice, ...]]:
    """The scenario, the fields that were stated, and warnings. Options override any file."""
    known = earlier.known if earlier else {}
    configured, notices = configured_inputs(qosst, known, given) if qosst else ({}, ())
    stated = given.over(known | configured)
    if earlier is None:
        return Scenario(**stated), frozenset(stated), notices
    # `replace` also switches the accounting when a block length is added or removed.
    changes = {name: stated[name] for name in (*given, *configured)}
    return earlier.scenario.replace(**changes), frozenset(stated), notices


def _qosst(
    file_format: Format, path: Path | None, photons: float | None, output: Path
) -> QosstConfig | None:
    if file_format != "qosst" and (path is not None or photons is not None):
        name = "qosst_config" if path else "measured_photons"
        raise conflict(name, "format", "needs {@format} qosst")
    if path is None:
        return None
    config = read_qosst(path, photons)
    config.refuse_overwriting(output)
    return config
