"""What compiled code calls: intrinsics, growable buffers, and Python's arithmetic."""
