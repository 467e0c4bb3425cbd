"""The standards' own tables, within one unit of their last digit. Each cell that is not is named."""

import re
from decimal import Decimal
from fractions import Fraction

from standards.anemometer.airspeed import MANOMETERS, density_factor
from standards.dissolved_oxygen import solubility
from standards.metrology.air import air_density_kg_m3, pressure_at_altitude_kpa
from standards.metrology.rounding import round_like
from standards.metrology.water import vapour_pressure_pa, water_density_kg_m3
from tests.support import shared


def rows(text, start, end):
    """The rows of numbers between the last mention of `start` and the next of `end`."""
    whole = shared(f"standards/{text}.txt").read_text(encoding="utf-8")
    part = whole[whole.rindex(start) :]
    lines = [line.replace(" ", "").split("\t") for line in part[: part.index(end)].splitlines()]
    return [
        [cell for cell in line if cell]
        for line in lines
        if len(line) > 3 and all(re.fullmatch(r"[\d.]*%?", cell) for cell in line)
    ]


def misprints(cells, units=1):
    """Of {key: (printed, computed)}, the printed values that are further off."""
    return {
        key: printed
        for key, (printed, computed) in cells.items()
        if abs(round_like(computed, Decimal(printed)) - Decimal(printed))
        > Decimal(units).scaleb(Decimal(printed).as_tuple().exponent)
    }


def oxygen_rows():
    return [row for row in rows("hj-506-2009", "附表 A.2 不同", "A.3 大气压力与") if len(row) == 15]


def test_hj_506_table_a1():
    printed = rows("hj-506-2009", "附表 A.1-1 氧的溶解度", "附表 A.1-2 提供")
    entries = [entry for row in printed for entry in (row[:3], row[3:]) if entry]
    assert sorted((Fraction(t), Fraction(value)) for t, value, *_factor in entries) == solubility.SOLUBILITY
    assert (
        sorted((Fraction(entry[0]), Fraction(entry[2])) for entry in entries if len(entry) == 3)
        == solubility.SALINITY_FACTOR
    )
    pairs = rows("hj-506-2009", "附表 A.1-2 电导率与", "* 20℃时")
    assert (
        sorted((Fraction(row[n]), Fraction(row[n + 1])) for row in pairs for n in range(0, len(row), 2))
        == solubility.SALINITY
    )


def test_hj_506_table_a2():
    cells = {}
    for celsius, _vapour, *values in oxygen_rows():
        for column, printed in enumerate(values):
            t, pressure = Fraction(celsius), Fraction("50.5") + 5 * column
            cells[celsius, float(pressure)] = (
                printed,
                solubility.solubility(t) * solubility.pressure_factor(t, pressure),
            )
    assert len(cells) == 533
    assert misprints(cells) == {}


def test_hj_506_table_a2_has_wrong_vapour_pressures_from_20_to_39():
    cells = {int(row[0]): (row[1], vapour_pressure_pa(float(row[0])) / 1000) for row in oxygen_rows()}
    assert list(misprints(cells)) == list(range(20, 40))


def test_hj_506_table_a3():
    pairs = [pair for row in rows("hj-506-2009", "附表 A.3 平均", "附 录 B") for pair in (row[:2], row[2:])]
    cells = {int(height): (printed, pressure_at_altitude_kpa(Fraction(height))) for height, printed in pairs}
    assert len(cells) == 56
    assert misprints(cells) == {3700: "64.6"}


def speed_cells(unit, start, end):
    cells, steps = {}, None
    for row in rows("jjg-431-86", start, end):
        previous, steps = steps, Fraction(row[0])
        if previous is None:
            step = Fraction(1, 10 ** MANOMETERS[unit].places)
        elif (
            steps == previous
        ):  # the continued table starts again at its last row, in steps ten times as large
            step *= 10
        for column, printed in enumerate(row[1:]):
            pressure = steps + column * step
            cells[float(pressure), step] = printed, MANOMETERS[unit].equivalent_speed(pressure)
    return cells


def test_jjg_431_annex_5_in_pascals():
    cells = speed_cells("Pa", "相当风速查算表\n\n表1", "表 2")
    assert len(cells) == 1030
    assert {pressure: printed for (pressure, _step), printed in misprints(cells).items()} == {61: "9.93"}


def test_jjg_431_annex_5_in_millimetres_of_water():
    cells = speed_cells("mmH2O", "表 2", "附录 6")
    assert len(cells) == 1030
    assert misprints(cells, units=2) == {}


def test_jjg_431_annex_6():
    """The scan's headings are damaged. The blocks are 20, 30, … 90 %RH, two to a page; the last is printed twice."""
    table = [
        [cell for cell in row if "%" not in cell] for row in rows("jjg-431-86", "附录 6\n", "中华人民共和国")
    ]
    cells = {}
    for number, (pressure, *values) in enumerate(row for row in table if len(row) >= 10):
        factors = [value for value in values if "." in value][:8]
        for column, printed in enumerate(factors):
            humidity, celsius = 20 + 20 * (number // 25) + 10 * (column // 4), 10 * (column % 4 + 1)
            cells[humidity, int(pressure), celsius] = (
                printed,
                density_factor(celsius, int(pressure), humidity),
            )
    assert len(cells) == 800
    assert misprints(cells) == {(30, 840, 10): "1.099", (90, 800, 10): "1.116"}


def test_dl_t_1988_table_a1():
    table = rows("dl-t-1988-2019", "不同温度水的密度见", "注 2: t90")
    cells = {
        int(row[0]) + column / 10: (printed, water_density_kg_m3(Fraction(row[0]) + Fraction(column, 10)))
        for row in table
        for column, printed in enumerate(row[1:])
    }
    assert len(cells) == 410
    # From 22.9 to 30.9 °C the scan has lost the third decimal, so those cells are held to their second.
    assert misprints(cells) == {0.0: "990.840"}


def test_dl_t_1988_table_c1():
    temperatures = (6, 8, 10, 12, 14, 15, 16, 18, 20, 22, 24, 26)
    table = [row for row in rows("dl-t-1988-2019", "## 附录C", "表 C.1 环境空气密度表") if len(row) == 13]
    cells = {
        (row[0], t): (printed, air_density_kg_m3(t, 100 * int(row[0]), 0.6))
        for row in table
        for t, printed in zip(temperatures, row[1:], strict=True)
    }
    assert len(cells) == 204
    # The 26 °C column is cut in the same way.
    assert misprints(cells) == {}
