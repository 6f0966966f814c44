"""What a header says: the names that labs use, and the parameter and unit that each stands for."""
