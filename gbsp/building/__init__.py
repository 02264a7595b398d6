"""The package's build, which compiles the usual kernels so that a first run need not."""
