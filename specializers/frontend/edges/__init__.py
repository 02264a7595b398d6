"""What edges hold, and the ways to one edge other than a loop."""
