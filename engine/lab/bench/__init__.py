"""Files from the bench: tables of measured links, and recorded symbols."""
