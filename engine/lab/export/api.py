"""The public names, which `engine.lab.export` hands out."""

from engine.lab.export.build import certify
from engine.lab.export.checking import verify_files
from engine.lab.export.formats import render
from engine.lab.export.hardware import Hardware
from engine.lab.export.inheritance import read_start
from engine.lab.export.qosst import read_qosst
from engine.lab.export.reader import read_document, read_scenario
from engine.verify.check import verify
from engine.verify.verdict import NotVerifiedError

__all__ = [
    "Hardware",
    "NotVerifiedError",
    "certify",
    "read_document",
    "read_qosst",
    "read_scenario",
    "read_start",
    "render",
    "verify",
    "verify_files",
]
