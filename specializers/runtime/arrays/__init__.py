"""Vectors and arrays in kernels: loops over memory, so that compile time ignores their length."""
