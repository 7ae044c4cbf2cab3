"""Carry a run over to a changed problem."""
