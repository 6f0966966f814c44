"""The Monitor tab: a folder of blocks, followed as they arrive."""
