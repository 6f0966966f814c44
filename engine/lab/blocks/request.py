"""From the inputs of `key-length` or of its dialog to a block's key length."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from engine.lab.blocks.block_key import BlockKey
from engine.lab.blocks.counting import ROLES, count_block
from engine.lab.blocks.counts import RecordedBlock, VacuumVariance
from engine.lab.blocks.counts_file import read_counts, vacuum_from, whole_leak
from engine.lab.blocks.key import require_vacuum, size_block
from engine.lab.blocks.streams import Stream
from engine.lab.blocks.vacuum_trace import measure_vacuum
from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.recordings.traces import Source
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.progress import Progress, Tick, silent
from engine.model.quantities import read_number
from engine.verify.document import Document

LEAK_MEANING = "every bit that error correction sent for this block, in both directions"
#: Two vacuum variances this close are one measurement, written with different numbers of digits.
_SAME_VARIANCE_SHARE = 1e-6
_VACUUM_ONLY_CHECKED = Notice.of(
    "vacuum-only-checked",
    "the export's calibration is fixed, so the vacuum measurement was checked against it and does "
    "not change the key length",
)


def _missing_leak() -> InputError:
    template = (
        "a value is required, unless every counts file has its own. Enter the leak that you "
        "measured: " + LEAK_MEANING
    )
    return InputError.of("leak-required", template, "leak_bits")


def _require_counts_or_traces(
    counts: Sequence[object], sources: dict[str, Sequence[Source]]
) -> None:
    missing = [role for role in ROLES if not len(sources[role])]
    if counts and len(missing) < len(ROLES):
        template = "give either the counts or the three traces, and not both"
        raise InputError.of("conflicting-inputs", template, "counts")
    if not counts and len(missing) == len(ROLES):
        template = "give the receiver's counts, or {@alice}, {@bob} and {@tests}"
        raise InputError.of("missing-value", template, "counts")
    if not counts and missing:
        template = "a value is required: samples need {@alice}, {@bob} and {@tests}"
        raise InputError.of("missing-value", template, missing[0])


def _open_streams(
    document: Document,
    sources: Mapping[str, Sequence[Source]],
    scales: Mapping[str, float | str | None],
    progress: Progress,
) -> dict[str, Stream]:
    """Each trace that is given, with all of Bob's files and the vacuum's at one scale."""
    streams = {
        role: Stream(role, files, document.constellation, lambda: progress(Tick(0, 1)))
        for role, files in sources.items()
        if len(files)
    }
    for role, scale in scales.items():
        field = f"{role}_scale"
        if scale is not None and len(sources[role]) < (2 if role == "bob" else 1):
            what = "a second file of {@bob}" if role == "bob" else "{@vacuum}"
            raise InputError.of("conflicting-inputs", "has no effect without " + what, field)
        if role in streams:
            factor = read_number(field, scale) if isinstance(scale, str) else scale
            streams[role].match_scale(streams.get("bob", streams[role]), factor)
    return streams


def _with_leak(recorded: RecordedBlock, given: int | None) -> RecordedBlock:
    """Add the leak that was typed. If the counts file has another, the larger is charged."""
    stored = recorded.leak_bits
    if given is None or stored is None or given == stored:
        return replace(recorded, leak_bits=stored if given is None else given)
    template = (
        "{@leak_bits} is {given:,} and the counts file says {stored:,}; the larger leak is charged"
    )
    differs = Notice.of("two-leaks", template, "leak_bits", given=given, stored=stored)
    return replace(recorded, leak_bits=max(given, stored), notices=(*recorded.notices, differs))


def _with_vacuum(
    recorded: RecordedBlock, given: VacuumVariance | None, field: str
) -> RecordedBlock:
    """Add the vacuum measurement. Two are refused, or the one with more key could be chosen."""
    stored = recorded.vacuum
    if not (given and stored):
        return replace(recorded, vacuum=given or stored)
    is_same_variance = abs(given.variance / stored.variance - 1) <= _SAME_VARIANCE_SHARE
    if is_same_variance and given.samples == stored.samples:
        return recorded
    raise InputError.of(
        "conflicting-inputs",
        "gives a variance of {variance:.10g} from {samples:,} samples, and the counts file says "
        "{stored_variance:.10g} from {stored_samples:,}; a block has one vacuum measurement",
        field,
        variance=given.variance,
        samples=given.samples,
        stored_variance=stored.variance,
        stored_samples=stored.samples,
    )


def block_key(
    export: str | os.PathLike[str] | VerifiedExport,
    leak_bits: float | str | None = None,
    *,
    counts: Sequence[str | os.PathLike[str]] = (),
    alice: Sequence[Source] = (),
    bob: Sequence[Source] = (),
    tests: Sequence[Source] = (),
    vacuum: Sequence[Source] = (),
    vacuum_variance: float | str | None = None,
    vacuum_samples: float | str | None = None,
    bob_scale: float | str | None = None,
    vacuum_scale: float | str | None = None,
    needs_leak: bool = True,
    progress: Progress = silent,
) -> BlockKey:
    """Verify the export, and size one block: from files of `counts`, or from its three traces.

    The files of each kind are joined in the order given. The leak and the vacuum measurement may
    also stand in the counts file. The vacuum is given as a trace, or as its variance per quadrature
    in counts squared together with its number of values.

    `bob_scale` and `vacuum_scale` are needed only if the settings stored with Bob's later files, or
    with the vacuum, differ from those of his first file. They are the factors that the values still
    need. With `needs_leak=False`, a block without a leak gives its link and no key length.
    """
    sources = {"alice": alice, "bob": bob, "tests": tests}
    leak = None if leak_bits is None else whole_leak(leak_bits)
    _require_counts_or_traces(counts, sources)
    if leak is None and needs_leak and not counts:
        raise _missing_leak()
    if len(vacuum) and not (vacuum_variance is None and vacuum_samples is None):
        template = "give either the trace, or {@vacuum_variance} and {@vacuum_samples}, not both"
        raise InputError.of("conflicting-inputs", template, "vacuum")
    given_vacuum = vacuum_from(vacuum_variance, vacuum_samples)

    if not isinstance(export, VerifiedExport):
        export = VerifiedExport.open(export, progress)
    document, counted = export.document, None
    scales = {"bob": bob_scale, "vacuum": vacuum_scale}
    streams = _open_streams(document, sources | {"vacuum": vacuum}, scales, progress)
    if "vacuum" in streams:
        given_vacuum = measure_vacuum(document, streams["vacuum"], progress)
    if counts:
        recorded = read_counts([Path(path) for path in counts], document)
    else:
        require_vacuum(document, given_vacuum is not None)
        counted = count_block(document, streams, progress)
        recorded = RecordedBlock(counted.counts)
    read = {role: stream.readings for role, stream in streams.items()}
    readings = [reading for files in read.values() for reading in files]
    notes = dict.fromkeys(notice for stream in streams.values() for notice in stream.notices)
    recorded = replace(
        recorded,
        simulated=recorded.simulated or any(reading.is_simulated for reading in readings),
        notices=(*recorded.notices, *notes),
    )
    recorded = _with_leak(recorded, leak)
    recorded = _with_vacuum(recorded, given_vacuum, "vacuum" if len(vacuum) else "vacuum_variance")
    if recorded.leak_bits is None and needs_leak:
        raise _missing_leak()

    noises = counted.noises if counted else ()
    key = size_block(export, recorded, sample_noises=noises, progress=progress)
    hints = counted.hints if counted else ()
    if given_vacuum and document.inputs.calibration == "fixed":
        hints += (_VACUUM_ONLY_CHECKED,)
    return replace(key, hints=hints, read=read)
