"""What has items: loops over it, indexing, and a file for each kind of container."""
