"""Gaussian processes, and the acquisition that chooses points by them."""
