"""Certified settings as files for a receiver; see docs/export.md.

document = certify(scenario, Hardware(shot_sigma=400))
header = render(document, "c").text
"""

from typing import TYPE_CHECKING

from engine.public_names import loaded_on_first_use

if TYPE_CHECKING:
    from engine.lab.export.api import *  # noqa: F403
else:
    __getattr__ = loaded_on_first_use(__name__)

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
