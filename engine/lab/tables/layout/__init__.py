"""Finding the table in a file: its header, its rows, and the settings and units around it."""
