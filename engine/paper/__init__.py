"""The tables and figures of Kanitschar and Pacher (arXiv:2104.09454), computed afresh."""
