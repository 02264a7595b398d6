"""What the formats share that list vertices, and edges with named values."""
