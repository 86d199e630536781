"""What compiled kernels share: how they are compiled and cached, and random numbers."""
