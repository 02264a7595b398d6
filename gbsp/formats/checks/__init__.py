"""What a file must satisfy to be read, and what a graph loses by being written."""
