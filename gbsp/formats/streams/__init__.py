"""Bytes in and out: files, pipes and compression."""
