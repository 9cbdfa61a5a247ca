"""Clause 6: the law of propagation of uncertainty, as step tables."""
