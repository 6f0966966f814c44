"""Whether the parts of a file that the proof does not read agree with those that it does."""

import math
from collections.abc import Sequence
from itertools import zip_longest

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.defaults import OPTIMISTIC_DEFAULT, optimistic_defaults
from engine.model.errors import InputError, with_field
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.requirements import requirements_of
from engine.model.scenario import Scenario
from engine.verify import wording
from engine.verify.document import Alice, Document, Receiver
from engine.verify.grades import with_grades
from engine.verify.receiver import direction, key_vectors, with_cells
from engine.verify.verdict import INCONSISTENT, NotVerifiedError, require
from engine.verify.versions import INPUTS, SIMULATED


def source_setting(alpha: float) -> Alice:
    """An amplitude in the three ways that labs state it."""
    return Alice(alpha=alpha, photons=alpha * alpha, modulation_variance=2 * alpha * alpha)


def require_statements(document: Document) -> None:
    """Everything that the proof does not read, but a person or firmware acts on."""
    _require_keys_of_version(document)
    _require_worst_case(document)
    if document.format_version > 1:
        alpha = document.nominal.alpha
        require(
            document.alice == source_setting(alpha),
            f"alice must be set to alpha = {alpha!r}",
            field="alice",
        )
    if document.receiver is not None:
        _require_rules(document, document.receiver)
    _require_same("not_modelled", document.not_modelled, wording.not_modelled(document))
    conventions = sorted(wording.conventions(document).items())
    _require_same("conventions", sorted(document.conventions.items()), conventions)
    require(
        document.simulated == any(notice.code == SIMULATED.code for notice in document.notices),
        "simulated and the warnings disagree on whether the data are simulated",
        field="simulated",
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
            f"inputs.{name} stands at its optimistic default, but notices does not say so",
            field="notices",
        )


def require_assumptions(document: Document) -> None:
    """They must be those that the proof needed, and each optimistic default must be named."""
    expected = wording.assumptions(document, document.format_version)
    _require_same("assumptions", document.assumptions, expected)
    if document.format_version > 2:
        _require_default_notices(document)


def _require_keys_of_version(document: Document) -> None:
    inputs, certificate = document.inputs, document.certificate
    if inputs.block_length is None:
        extras = certificate and (certificate.tail or certificate.vacuum_factor)
        require(
            not (document.block or extras),
            "a score table's parts need inputs.block_length",
            field="block",
        )
    version, receiver = document.format_version, document.receiver
    parts_2 = document.block or document.worst_case or document.alice or document.simulated
    parts_3 = document.decoder or document.requirements or document.confirmed_defaults
    require(
        inputs == Scenario(**{name: getattr(inputs, name) for name in INPUTS[version]})
        and not (version < 2 and parts_2)
        and not (version < 3 and (parts_3 or (receiver and receiver.grades))),
        f"the file has keys that format {version} does not have",
        "unknown-name",
    )
    require(version < 3 or document.decoder is not None, "decoder is missing", field="decoder")


def _require_worst_case(document: Document) -> None:
    """The inputs lie within the ±. That no other point there has less key is not rechecked."""
    if (case := document.worst_case) is None:
        return
    require(
        bool(case.central) and set(case.central) == set(case.plus_minus) <= set(MEASURED),
        "worst_case must give a central value and a ± for the same measured inputs",
        field="worst_case",
    )
    for name, centre in case.central.items():
        width, value = case.plus_minus[name], getattr(document.inputs, name)
        if document.block and name in CALIBRATION_ERRORS:
            covered = (value, getattr(document.inputs, CALIBRATION_ERRORS[name])) == (centre, width)
        else:
            covered = abs(value - centre) <= width + 1e-12
        require(
            covered,
            f"inputs.{name} is not a case of {centre:.12g} ± {width:.12g}",
            field=f"inputs.{name}",
        )
    try:
        document.inputs.replace(**case.central)
    except InputError as error:
        raise NotVerifiedError.of(
            INCONSISTENT, "worst_case.central.{cause}", "worst_case", cause=with_field(error)
        ) from None


def _require_rules(document: Document, receiver: Receiver) -> None:
    inputs, offset = document.inputs, document.constellation.phase_offset
    rotation = receiver.rotation_cos, receiver.rotation_sin
    _require_same("receiver.rotation", rotation, direction(offset - math.pi / inputs.states))
    _require_same("receiver.rule", receiver.rule, wording.RULE)
    # Some files of format 1 placed them by the thresholds before rounding, up to 2 counts inwards.
    shifts = [k / 16 for k in range(33 if document.format_version == 1 else 1)]
    if not any(receiver.test_vectors == key_vectors(receiver, inputs, offset, x) for x in shifts):
        vectors = key_vectors(receiver, inputs, offset)
        _require_same("receiver.test_vectors", receiver.test_vectors, vectors)
    require(
        (receiver.cells is None) == (document.block is None),
        "receiver.cells and block must be given together",
        field="receiver.cells",
    )
    if receiver.cells is not None and document.block is not None:
        expected = with_cells(receiver, inputs.states, offset, document.block.cells).cells
        for name, stated in receiver.cells:
            _require_same(f"receiver.cells.{name}", stated, getattr(expected, name))
    if document.format_version > 2:
        for name, wanted in with_grades(receiver, inputs, offset).grades or ():
            require(
                getattr(receiver.grades, name, None) == wanted,
                f"receiver.grades.{name} is not what the inputs and the shot sigma give",
                field=f"receiver.grades.{name}",
            )


def _require_same(name: str, stated: Sequence[object], expected: Sequence[object]) -> None:
    for found, wanted in zip_longest(stated, expected):
        shown = ["nothing" if entry is None else f"{entry!r:.300}" for entry in (found, wanted)]
        require(
            found == wanted, f"{name}: found {shown[0]} where the format has {shown[1]}", field=name
        )
