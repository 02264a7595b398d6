"""The built-ins and library functions that compiled code knows."""
