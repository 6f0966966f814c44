"""Certified key rates and postselection settings for QPSK and 8PSK CV-QKD. No Qt is imported.

The public API is `__all__`, here and in `engine.lab.export`. The names load on first use, so that
the window can open before SciPy has.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from engine.version import __version__ as __version__

if TYPE_CHECKING:
    from engine.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from engine import cli` asks here before it imports the submodule.
        if name == "__all__" or not (name.startswith("_") or find_spec(f"engine.{name}")):
            api = import_module("engine.api")
            if name in (*api.__all__, "__all__"):
                return getattr(api, name)
        raise AttributeError(f"module 'engine' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
