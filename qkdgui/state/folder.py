"""Where the program keeps its own files. It is found without Qt, which may be what has failed."""

import os
import sys
from pathlib import Path

FOLDER_VARIABLE = "QKDGUI_STATE_DIR"


def state_folder() -> Path:
    """The folder of the settings, the autosaves and the log."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen)
    if sys.platform == "darwin":  # There, newer versions of platformdirs follow XDG_DATA_HOME.
        return Path.home() / "Library/Application Support/qkdgui"
    try:
        import platformdirs
    except ImportError as error:  # A launch that lacks its libraries must still be able to say so.
        raise OSError(f"the folder for settings is unknown: {error}") from error
    return platformdirs.user_data_path("qkdgui", appauthor=False)


def log_path() -> Path:
    """Where unexpected errors are written."""
    return state_folder() / "errors.log"
