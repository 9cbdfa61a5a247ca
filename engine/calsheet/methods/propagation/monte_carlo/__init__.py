"""Clauses 7 and 8: the Monte Carlo method, and the check of a first-order result by it."""
