"""Numbers and strings: their operators, conversions and functions."""
