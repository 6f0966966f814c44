"""Editing a change of the ranking, and reading or comparing entries of the logbook."""
