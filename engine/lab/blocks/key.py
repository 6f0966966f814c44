"""From one block's counts to its key length, unless the block cannot be right."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.lab.blocks import plausibility
from engine.lab.blocks.block_key import BlockKey
from engine.lab.blocks.cause import shortfall_cause
from engine.lab.blocks.counts import Counts, RecordedBlock, VacuumVariance
from engine.lab.blocks.counts_file import require_same_export
from engine.lab.blocks.expectation import Expectation, expectation
from engine.lab.blocks.link_fit import LinkFit, fit_link
from engine.lab.blocks.moments import SampleNoise
from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.export.vacuum import for_vacuum
from engine.model.errors import InputError, RefusedError
from engine.model.notices import Notice
from engine.model.progress import Progress, silent
from engine.model.result import MeasuredVacuum
from engine.verify import charges
from engine.verify.calibration import declared_variance
from engine.verify.document import Document
from engine.verify.versions import SIMULATED

#: A vacuum variance this many times above or below the plan is in other units.
_OTHER_UNITS_FACTOR = 4
#: A score this many standard deviations above the expected one gets a warning.
_SURPLUS_DEVIATIONS = 5.0
_NO_GRID = Notice.of(
    "grid-not-checked",
    "the export has no shot noise σ, so the receiver's grid was not checked. The length holds only "
    "for continuous samples: a coarse converter can overstate it several times",
)
_SIMULATED_EXPORT = Notice.of(
    SIMULATED.code,
    "the export was made from simulated data, so this length must not size a real key",
)
_SIMULATED_BLOCK = Notice.of("simulated-recording", "the recording says that it is simulated")


class ContradictedBlockError(RefusedError):
    """The block would give key, but it contradicts its export or physics."""

    #: The block's counts and fitted link without a key length, to show what is wrong.
    without_key: BlockKey


class _ScoreTable(NamedTuple):
    """The scores that hold for one block."""

    document: Document
    #: The measurement that the scores were proved for. None under a fixed calibration.
    vacuum: MeasuredVacuum | None
    declared_variance: float


def in_natural_units(
    vacuum: VacuumVariance, document: Document, field: str = "vacuum_variance"
) -> MeasuredVacuum:
    """Convert from counts squared. Raises `InputError` for a variance in some other unit."""
    if document.receiver is None:
        template = (
            "needs an export with a shot noise σ, which sets the size of a count ({@shot_sigma})"
        )
        raise InputError.of("needs-shot-sigma", template, field)
    plan, unit = document.nominal, document.receiver.shot_sigma**2
    planned = unit * (1 + plan.nu_el + plan.dither_noise)
    if not 1 / _OTHER_UNITS_FACTOR < vacuum.variance / planned < _OTHER_UNITS_FACTOR:
        raise InputError.of(
            "vacuum-in-other-units",
            "gives a variance of {got:.6g}, where the export expects about {expected:.6g}; it must "
            "be that of one quadrature, in the export's counts squared"
            + (
                ". The converter's codes must first pass through the key map's dither step"
                if plan.adc_sigma
                else ""
            ),
            field,
            got=vacuum.variance,
            expected=planned,
        )
    return MeasuredVacuum(variance=vacuum.variance / unit, samples=vacuum.samples)


def require_vacuum(document: Document, is_given: bool) -> None:
    """A calibration for each block gives no key without that block's measurement."""
    if document.inputs.calibration == "each-block" and not is_given:
        raise InputError.of(
            "vacuum-required",
            "a value is required, since the export calibrates the vacuum for each block. Give "
            "{@vacuum}, or {@vacuum_variance} and {@vacuum_samples}, or put those two into the "
            "counts file",
            "vacuum",
        )


def _table_for(
    export: VerifiedExport, vacuum: VacuumVariance | None, progress: Progress
) -> _ScoreTable:
    """The block's scores. They may depend on its vacuum measurement, but never on its counts."""
    if vacuum is None or export.document.inputs.calibration == "fixed":
        return _ScoreTable(export.document, None, export.declared_variance)
    proved = for_vacuum(export.document, *vacuum, progress=progress)
    return _ScoreTable(proved, proved.vacuum, declared_variance(proved))


def _contradictions(
    table: _ScoreTable,
    counts: Counts,
    fit: LinkFit | None,
    measured: MeasuredVacuum | None,
    sample_noises: Sequence[SampleNoise],
) -> Iterator[Notice]:
    """Where the vacuum, the samples or the counts contradict the declared receiver."""
    least_vacuum = plausibility.with_electronic_noise(
        table.document.nominal, table.declared_variance
    )
    if measured and not table.vacuum:
        yield from plausibility.vacuum_contradictions(measured, least_vacuum)
    # An untrusted detector's noise is Eve's, and may safely fall below its calibration. It is
    # included only if the vacuum was measured beside this block.
    least_noise = least_vacuum if table.vacuum else table.declared_variance
    yield from plausibility.sample_contradictions(sample_noises, least_noise)
    if fit:
        yield from plausibility.link_contradictions(table.document, counts, fit, least_noise)


def _export_notices(
    export: VerifiedExport, recorded: RecordedBlock, has_key: bool
) -> Iterator[Notice]:
    yield from (notice for notice in export.notices if notice.code != SIMULATED.code)
    if has_key and export.document.receiver is None:
        yield _NO_GRID
    if export.document.simulated:
        yield _SIMULATED_EXPORT
    if recorded.simulated:
        yield _SIMULATED_BLOCK


def _score_above_plan(expected: Expectation) -> Iterator[Notice]:
    if expected.surplus > _SURPLUS_DEVIATIONS * expected.spread:
        yield Notice.of(
            "score-above-plan",
            "the score is {bits:,.0f} bits ({deviations:.3g} standard deviations) above what the "
            "exported link gives. That is right if the link is better than exported. But a local "
            "oscillator that has fallen a little looks the same, and overstates the key; a vacuum "
            "measurement beside the block tells the two apart",
            bits=expected.surplus,
            deviations=expected.surplus / expected.spread,
        )


def size_block(
    export: VerifiedExport,
    recorded: RecordedBlock,
    *,
    sample_noises: Sequence[SampleNoise] = (),
    progress: Progress = silent,
) -> BlockKey:
    """Score one block, and fit its link. Without a leak there is no key length.

    `sample_noises` are given if the block was counted from its samples.
    A block that contradicts its export or physics raises `ContradictedBlockError`. If it has no
    key anyway, the contradictions are its warnings.
    """
    document, counts, leak = export.document, recorded.counts, recorded.leak_bits
    require_same_export(recorded.export, document)
    plausibility.require_whole_block(document, export.block, counts)
    require_vacuum(document, recorded.vacuum is not None or leak is None)
    measured = in_natural_units(recorded.vacuum, document) if recorded.vacuum else None
    table = _table_for(export, recorded.vacuum, progress)
    announced = (counts.cells, counts.discarded, counts.kept_by_ring)
    length = None if leak is None else charges.key_length(table.document, *announced, leak)
    fit = fit_link(document, counts.cells, measured)

    contradictions = list(_contradictions(table, counts, fit, measured, sample_noises))
    if leak is not None:
        contradictions += plausibility.leak_contradictions(document, counts, fit, leak, length or 0)

    expected = expectation(table.document, counts, table.vacuum)
    one_of_each_code = {notice.code: notice for notice in contradictions}
    block_notices = [*recorded.notices, *one_of_each_code.values()]
    if length and not measured:
        block_notices += _score_above_plan(expected)
    key = BlockKey(
        key_length=length,
        score=charges.score(charges.block_of(table.document), *announced),
        export=export,
        recorded=recorded,
        expected=expected,
        link=fit,
        cause=shortfall_cause(table.document, fit, counts, leak, document.result.key_length or 0),
        export_notices=tuple(_export_notices(export, recorded, has_key=bool(length))),
        block_notices=tuple(block_notices),
    )
    if length and contradictions:
        error = ContradictedBlockError(contradictions[0])
        error.without_key = replace(
            key, key_length=None, recorded=replace(recorded, leak_bits=None), cause=None
        )
        raise error
    return key
