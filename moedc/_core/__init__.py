"""Compiled kernels. They trust their input; the Python layer validates it."""
