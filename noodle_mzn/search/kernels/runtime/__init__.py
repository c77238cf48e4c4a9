"""What kernels are made of: their compilation, structures, random numbers and sets."""
