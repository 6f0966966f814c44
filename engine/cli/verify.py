"""`qkdplan verify`: recheck an exported file without the solver."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from engine.cli.common import JsonFlag, print_json
from engine.lab.export.reader import DamagedExportError, read_document
from engine.verify.check import verify
from engine.verify.claims import NotVerifiedError


def command(
    file: Annotated[Path, typer.Argument(help="A JSON or TOML export.")],
    as_json: JsonFlag = False,
) -> None:
    """Recheck an exported key rate in ball arithmetic. Exits 1 if the file does not support it."""
    try:
        verification = verify(read_document(file))
    except (NotVerifiedError, DamagedExportError) as error:
        if as_json:
            print_json({"verified": False, "reason": error.reason})
        raise NotVerifiedError(error.reason) from None
    if as_json:
        print_json({"verified": True, **asdict(verification)})
        return
    print(f"Verified: {file} supports its key rate.")
    print(f"  stated  {verification.stated_rate} bit/symbol")
    print(f"  proved  {verification.proved_rate} bit/symbol")
    print("Assumes:", *verification.assumptions, sep="\n  ")
