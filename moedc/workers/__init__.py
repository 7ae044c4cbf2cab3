"""Evaluate batches in other processes, threads or machines."""
