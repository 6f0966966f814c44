"""What a form, a study or an export must know about each accounting, without loading its proof."""

from dataclasses import dataclass
from typing import Literal

Accounting = Literal["certified", "moments", "published", "cutoff-free", "finite"]
#: The measured values whose ± the finite-size proof covers, each with the field that holds its ±.
CALIBRATION_ERRORS = {"eta_d": "eta_d_pm", "nu_el": "nu_el_pm", "alpha": "alpha_pm"}
#: The fields that have an effect only with a block length.
BLOCK_FIELDS = (
    "epsilon",
    "test_fraction",
    "renyi_s",
    *CALIBRATION_ERRORS.values(),
    "vacuum_samples",
    "vacuum_margin",
    "calibration",
)


@dataclass(frozen=True)
class Traits:
    """How an accounting differs from the others, seen from outside."""

    #: Whether its rate can be a security bound at all.
    is_secure: bool = True
    #: Whether it takes Bob's state to end at the cutoff. If not, every cutoff is valid.
    assumes_cutoff: bool = True
    #: Whether it has a proof for soft decisions.
    takes_soft_decisions: bool = True
    #: The scenario's fields that it alone reads.
    own_fields: tuple[str, ...] = ()


ACCOUNTINGS: dict[Accounting, Traits] = {
    "certified": Traits(),
    "moments": Traits(),
    "cutoff-free": Traits(
        assumes_cutoff=False, takes_soft_decisions=False, own_fields=("fourth_moment",)
    ),
    "published": Traits(is_secure=False, takes_soft_decisions=False),
    "finite": Traits(assumes_cutoff=False, own_fields=("block_length", *BLOCK_FIELDS)),
}
DEFAULT_ACCOUNTING: Accounting = "certified"
#: The accounting that a block length selects.
BLOCK_ACCOUNTING: Accounting = "finite"
#: The accounting that reproduces the paper.
PAPER_ACCOUNTING: Accounting = "published"
