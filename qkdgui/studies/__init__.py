"""Each study as a job: it calls `engine.planning`, and turns the record into points and words.

There are no widgets here. The planning modules that load SciPy are imported inside each function,
in the worker, to keep the launch quick.
"""
