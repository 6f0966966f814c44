"""Key rates for QPSK and 8PSK CV-QKD."""
