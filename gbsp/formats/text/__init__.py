"""Text in and out: lines, fields and numbers."""
