"""The threads on which kernels run."""
