"""Operators, statistics and closed forms. Nothing here iterates."""
