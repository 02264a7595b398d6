"""NumPy: its scalars, and arrays that a turn makes or reads from outside."""
