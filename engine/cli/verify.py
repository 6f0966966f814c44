"""`qkdplan verify`: recheck exported files without the solver."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from engine.cli.common import CHECKLIST_HINT, JsonFlag, print_json, warn
from engine.lab.export import NotVerifiedError, verify_files
from engine.lab.export.data_files import plain
from engine.lab.export.summary import summary
from engine.model.figures import RATE_DIGITS, at_most
from engine.model.notices import notice_keys
from engine.verify.document import Document

#: The JSON keys that come from the check, and those that are copied from the file.
_CHECKED_KEYS = ("stated_rate", "proved_rate", "attacks", "assumptions", "grid_shift")
_COPIED_KEYS = ("format_version", "simulated", "inputs", "worst_case", "alice", "thresholds")


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="An export in any format. Several must hold the same settings; a key map or QOSST"
            " copy of format 1 needs its JSON or TOML export beside it.",
        ),
    ],
    as_json: JsonFlag = False,
) -> None:
    """Recheck an export in ball arithmetic. Exits 1 unless it supports all that it states."""
    try:
        checked = verify_files(files)
    except NotVerifiedError as error:
        if as_json:
            print_json({"verified": False, "reason": error.reason, "cause": error.notice.summary()})
        raise
    document, verification = checked.document, checked.verification
    warn(*checked.notices)
    if as_json:
        data = plain(document)
        print_json(
            {"verified": True, **notice_keys(checked.notices)}
            | {name: getattr(verification, name) for name in _CHECKED_KEYS}
            | {"requirements": [each.summary() for each in verification.requirements]}
            | {name: data.get(name) for name in _COPIED_KEYS}
            | {
                "fingerprint": document.fingerprint,
                "simulated": document.simulated,
                "phase_offset": document.constellation.phase_offset,
                "shot_sigma": document.receiver and document.receiver.shot_sigma,
                "key_length": document.result.key_length,
            }
        )
        return
    names, verb = " and ".join(map(str, files)), "support their" if files[1:] else "supports its"
    print(f"Verified: {names} {verb} key rate.")
    print(f"  stated  {at_most(verification.stated_rate, RATE_DIGITS)} bit/symbol")
    print(f"  proved  {at_most(verification.proved_rate, RATE_DIGITS)} bit/symbol")
    if verification.grid_shift is not None:
        print(f"  The grid of counts moves the key by {100 * abs(verification.grid_shift):.3f} %.")
    for heading, rows in summary(document).items():
        print(f"{heading}:", *(f"{label:30}{value}" for label, value in rows), sep="\n  ")
    print_assumptions(document, verification.assumptions)


def print_assumptions(document: Document, assumptions: Iterable[str]) -> None:
    """Print the assumptions, and for a block where to find the requirements that they refer to."""
    print("Assumes:", *assumptions, sep="\n  ")
    if document.block:
        print(CHECKLIST_HINT)
