"""Multi-objective optimisation on compiled kernels."""
