"""An export with a score table, verified once for all the blocks that it sizes."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from engine.lab.export.checking import verify_files
from engine.model.notices import Notice
from engine.model.progress import Progress, Tick, silent
from engine.verify import charges
from engine.verify.calibration import declared_variance
from engine.verify.document import Block, Document


@dataclass(frozen=True, eq=False)
class VerifiedExport:
    """An export that has passed the verifier. Make one with `open`."""

    document: Document
    block: Block
    #: The assumptions as the verifier lists them, whatever the file says.
    assumptions: tuple[str, ...]
    #: The file's warnings, and the verifier's.
    notices: tuple[Notice, ...]

    @classmethod
    def open(cls, path: str | os.PathLike[str], progress: Progress = silent) -> Self:
        """Raises `NotVerifiedError`, or `InputError` for a file that holds no score table."""
        checked = verify_files([path], progress=lambda _: progress(Tick(0, 1)))
        document = checked.document
        block = charges.block_of(document)
        return cls(document, block, checked.verification.assumptions, checked.notices)

    @cached_property
    def fingerprint(self) -> str:
        """Identifies this export in its key maps and in counts files."""
        return self.document.fingerprint

    @cached_property
    def charges(self) -> charges.Charges:
        """What every block pays for privacy amplification and the check hash."""
        return charges.charges(self.document)

    @cached_property
    def declared_variance(self) -> float:
        """The least vacuum variance V that the table is proved for, in natural units."""
        return declared_variance(self.document)
