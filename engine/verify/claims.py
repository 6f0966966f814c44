"""Whether the parts of a file that the proof does not read agree with those that it does."""

import math
from collections.abc import Sequence
from itertools import zip_longest

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.defaults import OPTIMISTIC_DEFAULT, optimistic_defaults
from engine.model.errors import InputError
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.requirements import requirements_of
from engine.model.scenario import Scenario
from engine.verify import wording
from engine.verify.document import Alice, Document, Receiver
from engine.verify.grades import with_grades
from engine.verify.receiver import direction, key_vectors, with_cells
from engine.verify.verdict import INCONSISTENT, NotVerifiedError, require, require_of
from engine.verify.versions import ADDED_KEYS, INPUTS, SIMULATED


def source_setting(alpha: float) -> Alice:
    """An amplitude in the three ways that labs state it."""
    return Alice(alpha=alpha, photons=alpha * alpha, modulation_variance=2 * alpha * alpha)


def require_statements(document: Document) -> None:
    """Check everything that the proof does not read, but a person or firmware acts on."""
    _require_no_stray_table(document)
    _require_keys_of_version(document)
    _require_worst_case(document)
    if document.format_version > 1:
        alpha = document.nominal.alpha
        is_right = document.alice == source_setting(alpha)
        require_of("alice", is_right, "must be set to alpha = {alpha!r}", alpha=alpha)
    if document.receiver is not None:
        _require_rules(document, document.receiver)
    _require_same("not_modelled", document.not_modelled, wording.not_modelled(document))
    conventions = sorted(wording.conventions(document).items())
    _require_same("conventions", sorted(document.conventions.items()), conventions)
    require_of(
        "simulated",
        document.simulated == any(notice.code == SIMULATED.code for notice in document.notices),
        "and the warnings disagree on whether the data are simulated",
        stated=document.simulated,
    )
    if document.format_version > 2:
        codes = [requirement.code for requirement in requirements_of(document.inputs)]
        _require_same("requirements", document.requirements, codes)


def assumed_inputs(document: Document) -> set[str]:
    """The inputs that stand at an optimistic default, and that the file does not confirm.

    Formats 1 and 2 confirm none: that a warning is missing is no sign of a measurement.
    """
    nominal, confirmed = document.nominal, document.confirmed_defaults
    given = {name for name, value in nominal if value != PARAMETERS[name].default}
    return {str(notice.field) for notice in optimistic_defaults(nominal, {*given, *confirmed})}


def _require_default_notices(document: Document) -> None:
    noted = {notice.field for notice in document.notices if notice.code == OPTIMISTIC_DEFAULT}
    for name in sorted(assumed_inputs(document)):
        require(
            name in noted,
            "inputs.{name} stands at its optimistic default, but notices does not say so",
            field="notices",
            name=name,
        )


def require_assumptions(document: Document) -> None:
    """The stated assumptions must be the proof's, with a warning for each optimistic default."""
    expected = wording.assumptions(document, document.format_version)
    _require_same("assumptions", document.assumptions, expected)
    if document.format_version > 2:
        _require_default_notices(document)


def _require_no_stray_table(document: Document) -> None:
    """A file for infinite blocks holds no score table, and no part of a table's certificate."""
    if document.inputs.block_length is None:
        certificate = document.certificate
        certifies_table = certificate and (certificate.tail or certificate.vacuum_factor)
        require(
            not (document.block or certifies_table),
            "a score table's parts need inputs.block_length",
            field="block",
        )


def _require_keys_of_version(document: Document) -> None:
    """A file uses nothing that a later format version added."""
    version, inputs = document.format_version, document.inputs
    as_version_reads = Scenario(**{name: getattr(inputs, name) for name in INPUTS[version]})
    newer = [f"inputs.{name}" for name, value in inputs if value != getattr(as_version_reads, name)]
    if version < 2:
        newer += [key for key in ADDED_KEYS[2] if getattr(document, key)]
    if version < 3:
        added = ("decoder", "requirements", "confirmed_defaults")
        newer += [key for key in added if getattr(document, key)]
        if document.receiver and document.receiver.grades:
            newer.append("receiver.grades")
    if newer:
        template = "the file has keys that format {version} does not have: {keys}"
        raise NotVerifiedError.of("unknown-name", template, newer[0], version=version, keys=newer)
    require_of("decoder", version < 3 or document.decoder is not None, "is missing")


def _require_worst_case(document: Document) -> None:
    """The inputs lie within the ±. That no other point there has less key is not rechecked."""
    if (case := document.worst_case) is None:
        return
    require_of(
        "worst_case",
        bool(case.central) and set(case.central) == set(case.plus_minus) <= set(MEASURED),
        "must give a central value and a ± for the same measured inputs",
        central=list(case.central),
        plus_minus=list(case.plus_minus),
    )
    for name, centre in case.central.items():
        width, value = case.plus_minus[name], getattr(document.inputs, name)
        if document.block and name in CALIBRATION_ERRORS:
            covered = (value, getattr(document.inputs, CALIBRATION_ERRORS[name])) == (centre, width)
        else:
            covered = abs(value - centre) <= width + 1e-12
        require_of(
            f"inputs.{name}",
            covered,
            "is not a case of {central:.12g} ± {plus_minus:.12g}",
            stated=value,
            central=centre,
            plus_minus=width,
        )
    try:
        document.inputs.replace(**case.central)
    except InputError as error:
        key = f"worst_case.central.{error.field}"
        raise NotVerifiedError.of(
            INCONSISTENT, "{key}: {cause}", "worst_case", key=key, cause=error.notice
        ) from None


def _require_rules(document: Document, receiver: Receiver) -> None:
    inputs, offset = document.inputs, document.constellation.phase_offset
    rotation = receiver.rotation_cos, receiver.rotation_sin
    _require_same("receiver.rotation", rotation, direction(offset - math.pi / inputs.states))
    _require_same("receiver.rule", receiver.rule, wording.RULE)
    # Some files of format 1 placed their test vectors by the thresholds before rounding, which is
    # up to 2 counts further inwards.
    shifts = [k / 16 for k in range(33 if document.format_version == 1 else 1)]
    if not any(receiver.test_vectors == key_vectors(receiver, inputs, offset, x) for x in shifts):
        vectors = key_vectors(receiver, inputs, offset)
        _require_same("receiver.test_vectors", receiver.test_vectors, vectors)
    require_of(
        "receiver.cells",
        (receiver.cells is None) == (document.block is None),
        "and block must be given together",
    )
    if receiver.cells is not None and document.block is not None:
        expected = with_cells(receiver, inputs.states, offset, document.block.cells).cells
        for name, stated in receiver.cells:
            _require_same(f"receiver.cells.{name}", stated, getattr(expected, name))
    if document.format_version > 2:
        for name, wanted in with_grades(receiver, inputs, offset).grades or ():
            require_of(
                f"receiver.grades.{name}",
                getattr(receiver.grades, name, None) == wanted,
                "is not what the inputs and the shot sigma give",
            )


def _require_same(key: str, stated: Sequence[object], expected: Sequence[object]) -> None:
    """Fail at the first entry that differs. An entry that one of the lists lacks is None."""
    for index, (found, wanted) in enumerate(zip_longest(stated, expected)):
        if found != wanted:
            in_file = "nothing" if found is None else "{found!r:.300}"
            in_format = "nothing" if wanted is None else "{expected!r:.300}"
            template = "{key}: found " + in_file + " where the format has " + in_format
            raise NotVerifiedError.of(
                INCONSISTENT, template, key, key=key, index=index, found=found, expected=wanted
            )
