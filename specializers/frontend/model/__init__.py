"""What the translator tracks as it follows a program: values, their storage, and paths."""
