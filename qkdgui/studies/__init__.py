"""The work behind each run. It uses no widgets, and reports `NewPoint`s and `Findings` as it goes.

The planning engine is imported inside each function, in the worker, to keep the launch quick.
"""
