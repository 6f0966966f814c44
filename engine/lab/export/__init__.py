"""Certified settings as files for a receiver; see docs/export.md.

document = certify(scenario, Hardware(shot_sigma=400))
write_atomic("key_map.h", render(document, "c").text)
"""

from engine.lab.export.build import Hardware, certify
from engine.lab.export.formats import render
from engine.lab.export.qosst import read_qosst
from engine.lab.export.reader import read_document, read_scenario

__all__ = ["Hardware", "certify", "read_document", "read_qosst", "read_scenario", "render"]
