"""Arrays, kernels, threads, numbers, progress and errors: what needs no knowledge of designs."""
