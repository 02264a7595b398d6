"""What a run gathers besides its fields: totals by key or of vectors, and emitted rows."""
