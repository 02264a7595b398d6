"""Python's constructs: statements, expressions, names, attributes, calls and patterns."""
