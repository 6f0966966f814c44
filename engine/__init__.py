"""Certified key rates and postselection settings for QPSK and 8PSK CV-QKD. No Qt is imported.

The public API is `__all__`, here and in `engine.lab.export`.
"""

from typing import TYPE_CHECKING

from engine.public_names import loaded_on_first_use
from engine.version import __version__ as __version__

if TYPE_CHECKING:
    from engine.api import *  # noqa: F403
else:
    __getattr__ = loaded_on_first_use(__name__)

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
