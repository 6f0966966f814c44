"""`qkdplan estimate`: link parameters from recorded symbols."""

from typing import Annotated, Any

import typer

from engine.cli.common import JsonFlag, print_json, progress_bar, warn
from engine.cli.options import TypedOptions, require, scenario_options
from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.link_estimate import QUANTITIES, Estimate
from engine.model.checks import conflict
from engine.model.errors import RefusedError
from engine.model.notices import option_name
from engine.model.scenario import Scenario

_OPTIONS = ("alpha", "eta_d", "states", "attenuation_db_km", "extra_loss_db")


def _trace(text: str) -> Any:
    return typer.Option(metavar="FILE[:NAME]", help=text)


def _scale(role: str) -> Any:
    return typer.Option(
        metavar="FACTOR",
        help=f"If the {role} trace's settings differ from Bob's: the factor that its values still "
        "need. 1 says that you have checked, and both are at the same scale.",
    )


def _as_options(values: dict[str, Any]) -> str:
    return " ".join(
        f"{option_name(name)} {value:{'d' if isinstance(value, int) else '.6g'}}"
        for name, value in values.items()
    )


def _print_text(result: Estimate, link: Scenario) -> None:
    for role, reading in result.read.items():
        print(f"{role + ':':<8}{reading}")
    data = "simulated symbols" if result.simulated else "symbols"
    print(f"{result.symbols:,} {data}, {100 * result.confidence:.10g} % confidence intervals")
    for name, label in QUANTITIES.items():
        value, interval = getattr(result, name).as_text()
        print(f"  {label:<34}{value:<21} {interval}")
    for label, text in result.level_texts().items():
        print(f"  {label:<34}{text}")
    try:
        values, tolerances = result.inputs(link)
    except RefusedError as refusal:
        warn(refusal.notice)
        return
    cautious = {name: values[name] + spread for name, spread in tolerances.items()}
    print(f"For a key rate: {_as_options(values)}")
    print(f"Or, cautiously: {_as_options(cautious)} (the pessimistic end of each interval)")
    if block := result.block_inputs():
        print(f"With a block length, add: {_as_options(block)}")
    sigma, angle = result.sigma_in_counts, result.phase_offset
    scale = f"--shot-sigma {sigma:.6g} " if sigma else ""
    mark = " --simulated" if result.simulated else ""
    print(f"For an export:  {scale}--phase-offset {angle:.4f}{mark}")
    if result.adc_sigma:
        instead = ", in place of --shot-sigma" if sigma else ""
        option = _as_options({"adc_sigma": result.adc_sigma})
        print(f"If the receiver decides on these codes directly{instead}: {option}")
    elif not sigma:
        print("Bob's samples are not in a receiver's counts, so they give no σ for an export.")


@scenario_options(only=_OPTIONS)
def command(
    given: TypedOptions,
    alice: Annotated[str, _trace("Alice's symbols: state numbers, or complex values.")],
    bob: Annotated[str, _trace("Bob's symbols after DSP, in raw units.")],
    vacuum: Annotated[str, _trace("The same receiver and DSP with the LO on and no signal.")],
    dark: Annotated[str, _trace("The same receiver and DSP with the LO off.")],
    confidence: Annotated[
        float, typer.Option(help="The confidence level of the intervals.")
    ] = 0.95,
    trim: Annotated[
        bool, typer.Option("--trim", help="Allow Alice's and Bob's traces to differ in length.")
    ] = False,
    vacuum_scale: Annotated[float | None, _scale("vacuum")] = None,
    dark_scale: Annotated[float | None, _scale("dark")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Estimate transmittance, ξ, ν_el, κ, phase and the shot-noise scale from recordings.

    Files may be .npy, .npz, .mat, HDF5, SigMF, TDMS, WAV, .xlsx, text or raw samples.
    FILE:I,Q picks columns by name or position, I_FILE,Q_FILE joins two files, and FILE:ci16 gives
    the type of raw samples. --alpha and --eta-d are required.
    """
    require(given, "alpha", "eta_d")
    link = Scenario(length_km=0, xi=0, **given)
    with progress_bar("Estimating") as progress:
        result = estimate(
            alice,
            bob,
            vacuum,
            dark,
            alpha=link.alpha,
            eta_d=link.eta_d,
            confidence=confidence,
            trim=trim,
            vacuum_scale=vacuum_scale,
            dark_scale=dark_scale,
            progress=progress,
        )
    if "states" in given and link.states != result.states:
        template = "is {got}, but Alice's symbols have {found} states"
        raise conflict("states", "alice", template, got=link.states, found=result.states)
    warn(*result.notices)
    if as_json:
        print_json(result.summary(link))
    else:
        _print_text(result, link)
