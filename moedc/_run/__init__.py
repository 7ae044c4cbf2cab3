"""The parts of `Optimizer` and `minimize`."""
