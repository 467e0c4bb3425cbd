"""What a workbook may ask for. Each is refused before the work that it would cost."""

MEGABYTE = 1024 * 1024
FILE_BYTES = 20 * MEGABYTE
UNPACKED_BYTES = 200 * MEGABYTE
# Of a part that is read whole: the list of sheets, or the styles.
PART_BYTES = 20 * MEGABYTE
PARTS = 5_000
SHEETS = 255
FORMULAS = 200_000
# Cells that hold something, or have a style.
CELLS = 1_500_000
# The cells that merged areas and array formulas cover.
COVERED_CELLS = 1_000_000
# The cells of all the different ranges that formulas name.
RANGE_CELLS = 30_000_000

# Excel's own.
ROWS = 1_048_576
COLUMNS = 16_384
FORMULA_CHARACTERS = 8_192

# Of the engine's process.
ENGINE_BYTES = 2048 * MEGABYTE
# To load a book and compute it whole: so many seconds, and one more for every so many formulas.
LOAD_SECONDS, FORMULAS_A_SECOND = 10, 4_000
# To compute one record in a loaded book.
RECORD_SECONDS = 5
