from lims.tables.grid import Grid
from lims.tables.xlsx_reader import every_sheet


def read_xlsx(content: bytes, most_rows: int) -> list[Grid]:
    return [grid for grid in every_sheet(content, most_rows) if not grid.hidden]
