"""From the source of a kernel to machine code, and the cache that keeps it."""
