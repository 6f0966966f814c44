"""A day at the bench: a folder of counts files, sized and logged block by block."""
