"""The sizes beyond which a job is refused. ``docs/propagation.md`` lists them."""

MOST_INPUTS = 200
MOST_OUTPUTS = 100
MOST_UNKNOWNS = 50
# Unknowns that share equations. Their tables grow as the cube of this number.
MOST_COUPLED = 20
MOST_EQUATIONS = 500
# Of one equation: its characters, its brackets within brackets, and its operations one upon another.
MOST_CHARACTERS = 4000
MOST_NESTING = 50
MOST_DEPTH = 200
# The formulas of a whole model, with those of its derivatives.
MOST_FORMULAS = 20_000
LEAST_TRIALS = 100
MOST_TRIALS = 10**9
