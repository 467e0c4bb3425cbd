"""What follows from a chloride tester's readings."""

from fractions import Fraction

from standards.chloride import potential
from standards.chloride import requirements as required
from standards.chloride.requirements import INDICATION, POINTS
from standards.chloride.sheet import (
    BY_WEIGHING,
    SHOWS_POTENTIAL,
    WITH_INDICATION,
    WITH_REPEATABILITY,
)
from standards.evaluation.indication import is_at, summarise_errors
from standards.evaluation.solutions import (
    Factor,
    Solution,
    certified_solution,
    check_class_a,
    check_stated_value,
    dilute,
    is_diluted,
    volume,
)
from standards.evaluation.worksheet import Worksheet
from standards.metrology import glassware
from standards.metrology.budget import stated, tolerance
from standards.metrology.rounding import plain, round_figures, round_places
from standards.sheets.record import Row
from standards.text import Text

NACL_G_MOL = Fraction("58.443")


def calculate(work: Worksheet) -> None:
    record, setup, repeatability = work.record, work.record["setup"], work.record["repeatability"]
    if not any(map(record.applies, (SHOWS_POTENTIAL, WITH_INDICATION, WITH_REPEATABILITY))):
        work.report(required.SOME_ITEM, setup.path("with_indication"))
    if not record.applies(WITH_INDICATION):
        work.excuse("setup", "weighing")  # the solution must be traceable, but no budget needs its figures
    potential.calculate(work)
    _indication(work, setup)
    INDICATION.repeatability(work, repeatability, setup["resolution_mol_l"])
    if repeatability.has("standard_mol_l") and not is_at(repeatability["standard_mol_l"], POINTS[1]):
        work.report(required.REPEATABILITY_POINT, repeatability.path("standard_mol_l"))


def _indication(work: Worksheet, setup: Row) -> None:
    """6.3."""
    weighed = work.record.applies(BY_WEIGHING)
    stock = _weighed_stock(work) if weighed else _certified_stock(work)
    rows, standards, errors = work.record.rows("indication"), [], []
    for row in rows:
        solution = dilute(work, row, stock, required.GLASSWARE.clause, setup["temperature_swing_c"])
        standards.append(_standard(work, row, solution, weighed=weighed))
        series = INDICATION.series(work, row) or _repeatability_series(row)
        errors.append(INDICATION.point(work, row, standards[-1], setup["resolution_mol_l"], series, solution))
    summarise_errors(work, errors)
    INDICATION.check_points(work, rows, POINTS, required.AT_EACH_POINT.clause, standards)


def _repeatability_series(row: Row) -> list[Fraction] | None:
    """The seven readings of 6.4 are the series of their own point."""
    here, there = row["standard_mol_l"], row.record["repeatability"]["standard_mol_l"]
    return row.record["repeatability"]["readings_mol_l"] if here and there and is_at(here, there) else None


def _standard(work: Worksheet, row: Row, solution: Solution | None, *, weighed: bool) -> Fraction | None:
    """No one weighs to the nominal digit, so a weighed solution's own value replaces the nominal one."""
    standard: Fraction | None = row["standard_mol_l"]
    if standard is None or (weighed and solution is None):
        return None
    if weighed and solution:
        if Fraction(1, 2) < solution.concentration / standard < 2:
            work.put(row, used_mol_l=round_figures(solution.concentration, 5))
            return solution.concentration
        if not is_diluted(row):  # nothing but the glassware can say what this solution holds
            work.ask(row.path("aliquot_ml", 0))
            return None
    if solution:
        check_stated_value(work, row, "standard_mol_l", solution, required.AS_PREPARED.clause)
    work.put(row, used_mol_l=str(standard))
    return standard


def _certified_stock(work: Worksheet) -> Solution | None:
    setup = work.record["setup"]
    if not setup.has("crm_mol_l", "crm_u_rel_pct", "crm_k"):
        return None
    _check_material(work, setup, "crm_u_rel_pct", "crm_k")
    return certified_solution(setup["crm_mol_l"], setup["crm_u_rel_pct"], setup["crm_k"], "mol/L")


def _weighed_stock(work: Worksheet) -> Solution | None:
    row = work.record["weighing"]
    if not row.has("purity_pct", "flask_ml"):
        return None
    purity, flask = row["purity_pct"], row["flask_ml"]
    grams_per_mol_l = NACL_G_MOL * flask / 1000 / (purity / 100)
    work.put(row, target_mass_g=round_places(POINTS[2] * grams_per_mol_l, 4))
    if not row.has("mass_g"):
        return None
    concentration = row["mass_g"] / grams_per_mol_l
    work.put(row, stock_mol_l=round_figures(concentration, 5))
    if not row.has("purity_u_rel_pct", "purity_k", "balance_mpe_g", "flask_mpe_ml"):
        return None
    _check_material(work, row, "purity_u_rel_pct", "purity_k")
    vessel, swing = Text("储备液容量瓶", "Stock flask"), work.record["setup"]["temperature_swing_c"]
    check_class_a(
        work,
        required.GLASSWARE.clause,
        row.path("flask_mpe_ml"),
        vessel,
        row["flask_mpe_ml"],
        glassware.flask_limit(flask),
    )
    u_purity = purity * row["purity_u_rel_pct"] / 100 / row["purity_k"]
    return Solution(
        concentration,
        [
            Factor([stated("purity", Text("NaCl 纯度", "Purity of the NaCl"), purity, u_purity, "%")]),
            Factor([tolerance("balance", Text("天平", "Balance"), row["mass_g"], row["balance_mpe_g"], "g")]),
            volume("stock_flask", vessel, flask, row["flask_mpe_ml"], row["flask_sd_ml"], swing, -1),
        ],
    )


def _check_material(work: Worksheet, row: Row, expanded: str, k: str) -> None:
    at_k2 = 2 * row[expanded] / row[k]
    if at_k2 not in required.MATERIAL_U_PCT:
        work.report(required.MATERIAL, row.path(expanded), u=plain(round_places(at_k2, 1)))
