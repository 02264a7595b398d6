"""One run of a compiled program: its arrays, its superstep loop, and what drives that."""
