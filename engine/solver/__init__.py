"""Step 1 (a nearly optimal attack) and step 2 (a certificate) on the reduced problem."""
