"""The program that bounds a part, and what it leaves out until a point shows the need."""
