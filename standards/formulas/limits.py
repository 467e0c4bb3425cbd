"""What a procedure may ask for. Each is refused before the work that it would cost."""

FILE_CHARACTERS = 300_000
FORMULA_CHARACTERS = 2_000
# Brackets, calls and signs within one another.
DEPTH = 32
# Of a number written in a formula.
DIGITS = 40
# Every value is zero, or lies between 1e-100 and 1e100 in size.
EXPONENT = 100
PLACES = 24
KEY_CHARACTERS = 40

BLOCKS = 12
SECTIONS = 30
FIELDS = 200
FORMULAS = 300
ROWS = 1_000
# Of a table that is part of the procedure.
TABLE_ROWS, TABLE_COLUMNS = 2_000, 30
READINGS = 5_000
CELLS = 50_000
# Formulas and checks, counted once for each row.
VALUES = 30_000
# Checks, choices, references, examples and other lists.
ENTRIES = 100
PROBLEMS = 100

# Operations and list members in one evaluation. A record of many rows has more: so many for each, up to `ROWS`.
STEPS = 300_000
ROW_STEPS = 2_000
# The same for all the worked examples of a draft together, with their cells and values.
DRAFT_STEPS = 500_000
BUDGET_INPUTS = 300
# Of a mean or a fit over more uncertain members than this, a budget has a line for each source, not for each row.
LISTED_MEMBERS = 30
# Format 1 lists every row all the same, up to as many as it could once have, so that its records stay as they are.
LISTED_ROWS = 200
# Of a fitted polynomial.
DEGREE = 6
# Inputs of one section whose correlations are stated.
CORRELATED = 20
