"""Lists, sets and dicts at run time: how they lie in memory, and the routines that serve them."""
