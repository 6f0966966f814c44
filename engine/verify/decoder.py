"""What a file says of error correction: the code's rate, and the LLRs that Alice decodes with."""

import numpy as np

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.scenario import Scenario
from engine.verify.document import DecoderTable, Document, WorstCase
from engine.verify.link import by_grade, for_each_state, link_of, observed
from engine.verify.operators import Region
from engine.verify.value_types import MAX_LLR
from engine.verify.verdict import AGREEMENT, NotVerifiedError, require_of

#: The inputs whose rise lowers the capacity. The other measured ones lower it by falling.
_WORSE_WHEN_HIGH = ("length_km", "extra_loss_db", "xi", "nu_el")
#: Doubles cannot place a search's result on the boundary R = β × capacity more closely than this.
_BOUNDARY_TOLERANCE = 1e-12


def decoder_table(nominal: Scenario, region: Region) -> DecoderTable:
    """For the central values. LLR = ln P(bit = 0 | x, grade) − ln P(bit = 1 | x, grade)."""
    seen = observed(link_of(nominal, region))
    given = for_each_state(by_grade(seen.probabilities).astype(float)).clip(1e-60)
    z = np.arange(nominal.states)
    ones = (z ^ (z >> 1))[:, None] >> np.arange(nominal.states.bit_length() - 1)[::-1] & 1
    llrs = np.log(given @ (1 - ones)) - np.log(given @ ones)
    capacity = float(seen.capacity)
    return DecoderTable(
        capacity=capacity,
        code_rate=nominal.code_rate or nominal.beta * capacity,
        llrs=(llrs.clip(-MAX_LLR, MAX_LLR).round(10) + 0.0).tolist(),
    )


def require_decoder(document: Document, region: Region) -> None:
    """The stated table must be the link's, and a stated code must decode within every ±."""
    if (stated := document.decoder) is None:
        return
    if obstacle := decoding_obstacle(document.nominal, document.worst_case, region):
        raise NotVerifiedError(obstacle)
    for name, exact in decoder_table(document.nominal, region):
        require_of(
            f"decoder.{name}",
            _agrees(getattr(stated, name), exact),
            "is not what the file's inputs and hardware settings give",
        )


def _agrees(stated: object, exact: object) -> bool:
    if isinstance(stated, tuple) and isinstance(exact, tuple):
        return len(stated) == len(exact) and all(map(_agrees, stated, exact))
    return bool(np.isclose(stated, exact, rtol=AGREEMENT, atol=AGREEMENT))  # type: ignore[call-overload]


def rate_at_weakest_corner(nominal: Scenario, case: WorstCase | None, region: Region) -> float:
    """β × capacity at the corner of the ± with the least signal and the most noise."""
    widths = {name: getattr(nominal, field) for name, field in CALIBRATION_ERRORS.items()}
    widths |= case.plus_minus if case else {}
    corner = {
        name: getattr(nominal, name) + (width if name in _WORSE_WHEN_HIGH else -width)
        for name, width in widths.items()
    }
    try:
        weakest = nominal.replace(**corner)
        return float(weakest.beta * observed(link_of(weakest, region)).capacity)
    except InputError:  # The ± reaches a link without any signal.
        return 0.0


def decoding_obstacle(nominal: Scenario, case: WorstCase | None, region: Region) -> Notice | None:
    """Why the stated code fails somewhere within the ±, or None if it decodes everywhere."""
    if nominal.code_rate is None:
        return None
    highest = rate_at_weakest_corner(nominal, case, region)
    if nominal.code_rate <= highest * (1 + _BOUNDARY_TOLERANCE):
        return None
    where = " at the weakest corner of the ±" if case else ""
    return Notice.of(
        "code-cannot-decode",
        "a code of rate {code_rate:g} cannot decode" + where + ", where β times the capacity is "
        "{highest_rate:.6g}. Raise {@delta_r} or {@alpha}, or lower {@code_rate}",
        field="code_rate",
        code_rate=nominal.code_rate,
        highest_rate=highest,
        is_worst_case=case is not None,
    )
