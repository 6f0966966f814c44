"""Starts BLAS on one thread in our own programs, which is quicker than limiting it later."""

import os
import sys

_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
is_single = False


def start_single() -> None:
    """Make BLAS start with one thread. This has no effect once NumPy has loaded."""
    global is_single
    if "numpy" not in sys.modules:
        os.environ.update(dict.fromkeys(_VARIABLES, "1"))
        is_single = True
