"""What goes into a calculation and what comes out of it."""
