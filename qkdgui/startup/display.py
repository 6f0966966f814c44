"""Why no window can open on this Linux machine. Qt would abort, and often blame the wrong cause."""

import ctypes
import os
import sys
from pathlib import Path


def display_obstacle() -> str:
    """The reason why no window can open, or an empty string if one can."""
    if sys.platform != "linux":
        return ""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if not platform and not os.environ.get("WAYLAND_DISPLAY"):
        if not os.environ.get("DISPLAY"):
            return "there is no display (DISPLAY is not set). qkdplan works without one."
        platform = "xcb"
    try:
        from PySide6.QtCore import QLibraryInfo
        from PySide6.QtWidgets import QApplication  # noqa: F401 - loads the libraries it needs

        plugins = QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath)
        if platform == "xcb" and (plugin := Path(plugins, "platforms", "libqxcb.so")).exists():
            ctypes.CDLL(str(plugin))
    except (ImportError, OSError) as error:
        return f"Qt cannot start: {error}. docs/installation.md lists the libraries to install."
    return ""
