"""The cores, caches and memory of this machine."""
