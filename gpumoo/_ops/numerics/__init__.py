"""Arithmetic and random numbers that the twins share, to the bit as the kernels do them."""
