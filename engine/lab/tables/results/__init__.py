"""The files of a run: its result rows, and the journal by which a stopped run goes on."""
