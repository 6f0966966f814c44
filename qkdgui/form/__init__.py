"""The input form."""
