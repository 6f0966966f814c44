"""Certified settings as files for a receiver; see docs/export.md.

document = certify(scenario, Hardware(shot_sigma=400))
header = render(document, "c").text
"""

from engine.lab.export.build import Hardware, certify
from engine.lab.export.formats import render
from engine.lab.export.qosst import read_qosst
from engine.lab.export.reader import read_document, read_scenario
from engine.verify.check import verify
from engine.verify.claims import NotVerifiedError

__all__ = [
    "Hardware",
    "NotVerifiedError",
    "certify",
    "read_document",
    "read_qosst",
    "read_scenario",
    "render",
    "verify",
]
