"""Dialogs for files from the bench: measurement tables and recorded symbols."""
