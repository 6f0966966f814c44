"""`published`: the paper's accounting, which no certificate can make a security bound."""

from flint import arb

from engine.verify.document import Document
from engine.verify.link import Observed
from engine.verify.verdict import NotVerifiedError

RESULT_FIELDS = ()


def rate(document: Document, seen: Observed) -> arb:
    """Always fails: this accounting takes the pass rate and the leakage from Eve's attack."""
    template = "the published accounting is no security bound"
    raise NotVerifiedError.of("no-security-bound", template, "inputs.accounting")
