"""The key length of a real block.

`terms` and `condition` are the proof. The other modules propose a table, and `accounting` runs
them.
"""
