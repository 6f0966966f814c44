"""Verifying files: the certificate first, then all that the file hands to the hardware."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from engine.lab.export.key_maps import require_as_written
from engine.lab.export.parsing import parse
from engine.lab.export.qosst_check import check_copy
from engine.lab.export.reader import (
    LANGUAGES,
    DamagedExportError,
    OpenedExport,
    open_export,
)
from engine.lab.files import FilePath
from engine.model.errors import missing_value, with_field
from engine.model.notices import Notice
from engine.model.progress import Progress, silent
from engine.verify.check import Verification, verify
from engine.verify.document import Document
from engine.verify.verdict import NotVerifiedError, require, require_of

#: Two files of the same settings may have been solved in different ways.
_HOW_SOLVED = {"method", "sdp_solver", "cutoff"}


@dataclass(frozen=True)
class Checked:
    """Files that verify. Of several, this describes the one that states the lowest rate."""

    document: Document
    verification: Verification
    #: The files' own warnings, and what the check could not settle.
    notices: tuple[Notice, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The sentences of `notices`."""
        return tuple(notice.text for notice in self.notices)


def verify_files(paths: Sequence[FilePath], *, progress: Progress = silent) -> Checked:
    """Verify files, with a key map's code and a QOSST copy's settings. No file is ever run.

    Args:
        paths: Exports in any format, which must all hold the same settings. A file of format 1
            without a certificate borrows that of another.
        progress: Called with each step. It may raise to stop the check.

    Returns:
        The `document`, its `verification` as from `verify`, and the warnings.

    Raises:
        NotVerifiedError: With the reason, unless each file supports all that it states.
        InputError: For what is no export.

    >>> import pathlib, tempfile
    >>> from engine import Scenario
    >>> from engine.lab.export import certify, render
    >>> document = certify(Scenario(length_km=25, xi=0))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "link.json")
    ...     _ = path.write_text(render(document, "json").text)
    ...     [notice.field for notice in verify_files([path]).notices]
    ['eta_d', 'nu_el']
    """
    if not paths:
        raise missing_value("file")
    try:
        files = sorted(map(open_export, paths), key=lambda file: file.lacks_certificate)
    except DamagedExportError as error:
        raise NotVerifiedError(with_field(error) if len(paths) > 1 else error.notice) from None
    if files[0].lacks_certificate:
        raise files[0].missing_certificate()
    checked: list[Checked] = []
    for index, file in enumerate(files):
        try:
            for other in files[:index]:
                _require_same_settings(file, other)
            checked.append(_check(file, files[0].document, checked, progress))
        except NotVerifiedError as error:
            if len(files) == 1:
                raise
            cause = error.notice
            raise NotVerifiedError.of(
                cause.code, "{path}: {cause}", cause.field, path=str(file.path), cause=cause
            ) from None
    lowest = min(checked, key=lambda one: one.verification.stated_rate)
    notices = dict.fromkeys(notice for one in checked for notice in one.notices)
    return Checked(lowest.document, lowest.verification, tuple(notices))


def _check(
    file: OpenedExport, with_certificate: Document, done: list[Checked], progress: Progress
) -> Checked:
    """Check one file. A document that is among those already `done` is not proved again."""
    document = file.document
    if file.lacks_certificate:
        document = document.replace(certificate=with_certificate.certificate)
    same = (
        c.verification for c in done if c.document.replace(created=document.created) == document
    )
    verification = next(same, None) or verify(document, progress=progress)
    for key, stated in file.derived.items():
        actual = getattr(document, key)
        complaint = "is {stated!r:.40}, but the file gives {expected}"
        require_of(key, stated == actual, complaint, stated=stated, expected=actual)
    notices = document.notices + verification.notices
    if file.format in LANGUAGES:
        require_as_written(file.text, document, LANGUAGES[file.format])
    elif file.format == "qosst":
        notices += check_copy(parse(file.path, file.text, "TOML"), document)
    return Checked(document, verification, notices)


def _require_same_settings(file: OpenedExport, other: OpenedExport) -> None:
    """QOSST applies no threshold, so its copy may differ from a data file in the phase offset."""
    formats = {file.format, other.format}
    compare_receivers = "qosst" not in formats or bool(formats & set(LANGUAGES))
    settings, others = (_settings(one.document, compare_receivers) for one in (file, other))
    for key in settings | others:
        value, other_value = settings.get(key), others.get(key)
        template = "{key} is not that of {other}"
        values: dict[str, Any] = {"key": key, "other": str(other.path)}
        if key != "block":  # A score table is too long to show.
            template += " ({value} against {other_value})"
            values |= {"value": value, "other_value": other_value}
        require(value == other_value, template, "files-differ", key, **values)


def _settings(document: Document, with_receiver: bool) -> dict[str, Any]:
    """What files of the same settings have in common, by the export's keys."""
    values = {f"inputs.{name}": value for name, value in document.inputs if name not in _HOW_SOLVED}
    values |= {"alice.alpha": document.nominal.alpha, "block": document.block}
    if with_receiver:
        values["constellation.phase_offset"] = document.constellation.phase_offset
        values["receiver.shot_sigma"] = document.receiver and document.receiver.shot_sigma
    return values
