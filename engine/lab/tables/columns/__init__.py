"""Deciding what each column holds, from its name, its cells and the other columns."""
