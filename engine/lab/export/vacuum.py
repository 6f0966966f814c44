"""A block's own score table, for an export with a calibration for each block."""

from engine.lab.export.assembly import stored_block, stored_certificate
from engine.model.errors import InputError, RefusedError, SolverError
from engine.model.progress import Progress, silent
from engine.model.result import MeasuredVacuum
from engine.verify import charges
from engine.verify.balls import precise
from engine.verify.check import observations
from engine.verify.document import Document
from engine.verify.finite import require_valid_table
from engine.verify.verdict import NotVerifiedError, require_of

#: The grid and the full scale were checked for the planned vacuum. A block's may differ by this
#: factor. The scores then change by about an eighth, and so does the bias that the grid gives them.
MAX_VACUUM_RATIO = 1.25


class CalibratedDocument(Document):
    """An export whose `block` and `certificate` were proved for one block's vacuum.

    It sizes that block, and is never written to a file. Its `result` is still the export's plan.
    """

    measured_vacuum: MeasuredVacuum
    export_fingerprint: str

    @property
    def vacuum(self) -> MeasuredVacuum:
        """The block's measured vacuum, in natural units."""
        return self.measured_vacuum

    @property
    def fingerprint(self) -> str:
        """The fingerprint of the export, which is what the receiver ran."""
        return self.export_fingerprint


def for_vacuum(
    document: Document, variance: float, samples: int, *, progress: Progress = silent
) -> CalibratedDocument:
    """Fit the scores of a verified export again, and prove them in ball arithmetic.

    `variance` is per quadrature, in the export's counts squared and with any dither. `samples`
    counts I and Q apart. These two are the fit's only new inputs, and no table of another vacuum is
    ever used in its place, so nothing can be chosen by the key that it gives.
    """
    from engine.proofs.rate import key_rate_for_vacuum

    exported, vacuum = charges.block_of(document), _measured(document, variance, samples)
    scenario = document.inputs.replace(
        test_fraction=exported.test_fraction, renyi_s=exported.renyi_s, method="newton"
    )
    try:
        try:
            same_cutoff = scenario.replace(cutoff=document.result.cutoff)
            result = key_rate_for_vacuum(same_cutoff, vacuum, progress=progress)
        except SolverError:
            result = key_rate_for_vacuum(scenario.replace(cutoff="auto"), vacuum, progress=progress)
        block = stored_block(result)
        has_same_cells = block is not None and block.cells == exported.cells
        require_of("block.cells", has_same_cells, "of the new table are not those of the export")
        calibrated = CalibratedDocument(
            **dict(document.replace(block=block, certificate=stored_certificate(result))),
            measured_vacuum=vacuum,
            export_fingerprint=document.fingerprint,
        ).replace(
            inputs=scenario.replace(cutoff=result.cutoff),
            result=document.result.replace(cutoff=result.cutoff),
        )
        with precise():
            require_valid_table(calibrated, observations(calibrated))
    except (SolverError, NotVerifiedError) as error:
        template = "no score table could be proved for this block's vacuum: {cause}"
        raise RefusedError.of(
            "no-table-for-vacuum", template, "vacuum_variance", cause=error.notice
        ) from None
    return calibrated


def _measured(document: Document, variance: float, samples: int) -> MeasuredVacuum:
    inputs, receiver = document.inputs, document.receiver
    if inputs.calibration != "each-block":
        template = "has no effect, since the export has a fixed calibration"
        raise InputError.of("fixed-calibration", template, "vacuum_variance")
    if receiver is None:
        template = "is in counts, but the export has no σ; export again with {@shot_sigma}"
        raise InputError.of("no-shot-sigma", template, "vacuum_variance")
    try:
        as_given = MeasuredVacuum(variance=variance, samples=samples)
    except InputError as error:
        raise InputError(f"vacuum_{error.field}", error.notice) from None
    planned = (1 + inputs.nu_el + inputs.dither_noise) * receiver.shot_sigma**2
    if not 1 / MAX_VACUUM_RATIO <= as_given.variance / planned <= MAX_VACUUM_RATIO:
        raise RefusedError.of(
            "vacuum-far-from-export",
            "the vacuum's variance is {variance:.6g} counts², but the export expects {planned:.6g}."
            " It must be per quadrature, in the export's counts, and with any dither. If it is, "
            "the receiver has changed too much: calibrate and export again",
            "vacuum_variance",
            variance=as_given.variance,
            planned=planned,
        )
    return as_given.replace(variance=as_given.variance / receiver.shot_sigma**2)
