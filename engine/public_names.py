"""A package's public names, loaded from its module `api` on first use.

The window can then open before SciPy has loaded. It also prevents a deadlock: if the package
imported its own modules, two threads that each import one of them could wait for each other.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def loaded_on_first_use(package: str) -> Callable[[str], Any]:
    """The package's `__getattr__`."""

    def get(name: str) -> Any:
        # `from package import module` asks here before it imports the module.
        if name == "__all__" or not (name.startswith("_") or find_spec(f"{package}.{name}")):
            api = import_module(f"{package}.api")
            if name in (*api.__all__, "__all__"):
                return getattr(api, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return get
