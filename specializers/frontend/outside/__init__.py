"""What a program takes from outside itself: its source, and the values that it captures."""
