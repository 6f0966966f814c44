"""`published`: the paper's accounting, which no certificate can make a security bound."""

from flint import arb

from engine.verify.document import Document
from engine.verify.link import Observed
from engine.verify.verdict import NotVerifiedError

RESULT_FIELDS = ()


def rate(document: Document, seen: Observed) -> arb:
    """It takes the pass rate and the leakage from the attack, not from the lab."""
    raise NotVerifiedError.of("no-security-bound", "the published accounting is no security bound")
