"""Files from the bench and files for the hardware."""
