"""`qkdplan key-length`: from a recorded block to the bits that may be kept."""

from pathlib import Path
from typing import Annotated, Any

import typer

from engine.cli.common import CHECKLIST_HINT, JsonFlag, print_json, progress_bar, warn
from engine.lab.blocks.block_key import LEDGER, LINK_HEADING, BlockKey
from engine.lab.blocks.request import LEAK_MEANING, block_key
from engine.model.requirements import claim_of


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def _trace(text: str) -> Any:
    return _option("FILE[:NAME]", text)


def _scale(files: str) -> Any:
    return _option(
        "FACTOR",
        f"If the settings in {files} differ from those in Bob's first: the factor that their "
        "values still need. 1 says that you have checked, and all are at the same scale.",
    )


def _print_text(key: BlockKey) -> None:
    print(key.headline)
    for label, bits in zip(LEDGER, key.ledger, strict=True):
        print(f"  {label:<26}{bits:>+22,.1f}")
    print(key.counts_text)
    for role, readings in key.read.items():
        for reading in readings:
            print(f"  {role + ':':<8}{reading}")
    if key.link_rows:
        print(f"{LINK_HEADING}:")
    for label, value in key.link_rows:
        print(f"  {label:<26}{value}")
    if key.cause:
        print(f"Less key than planned: {key.cause}")
    for hint in key.hints:
        print(f"Note: {hint}")
    if key.key_length:
        print(claim_of(key.document.inputs))
        print(CHECKLIST_HINT)


def command(
    export: Annotated[Path, typer.Argument(help="The export that the receiver ran with.")],
    leak_bits: Annotated[
        float | None, _option("BITS", f"Required, unless the counts file has it: {LEAK_MEANING}.")
    ] = None,
    counts: Annotated[
        list[str] | None, _option("FILE", "The receiver's counts, as JSON or a table.")
    ] = None,
    alice: Annotated[list[str] | None, _trace("Alice's symbols, in the export's order.")] = None,
    bob: Annotated[list[str] | None, _trace("Bob's samples, in the export's counts.")] = None,
    tests: Annotated[list[str] | None, _trace("One 0 or 1 for each symbol; 1 is a test.")] = None,
    vacuum: Annotated[
        list[str] | None,
        _trace("The vacuum beside this block, processed as Bob's samples are, dither included."),
    ] = None,
    vacuum_variance: Annotated[
        float | None,
        _option(
            "V",
            "In place of --vacuum: its variance per quadrature, in the export's counts squared.",
        ),
    ] = None,
    vacuum_samples: Annotated[
        int | None, _option("M", "The values behind --vacuum-variance, I and Q counted apart.")
    ] = None,
    bob_scale: Annotated[float | None, _scale("Bob's later files")] = None,
    vacuum_scale: Annotated[float | None, _scale("the vacuum's files")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Verify an export, and give the key length of a block that was recorded with it.

    Give --counts, or else --alice, --bob and --tests in any format that `estimate` reads. Repeat an
    option to join several files into one block. An export with a calibration for each block also
    needs that block's vacuum.
    """
    with progress_bar("Counting") as progress:
        key = block_key(
            export,
            leak_bits,
            counts=counts or (),
            alice=alice or (),
            bob=bob or (),
            tests=tests or (),
            vacuum=vacuum or (),
            vacuum_variance=vacuum_variance,
            vacuum_samples=vacuum_samples,
            bob_scale=bob_scale,
            vacuum_scale=vacuum_scale,
            progress=progress,
        )
    warn(*key.notices)
    if as_json:
        print_json(key.summary())
    else:
        _print_text(key)
