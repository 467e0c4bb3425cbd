"""The wind tunnel's blockage coefficient (annex 4)."""

from fractions import Fraction

from standards.anemometer.sheet import COEFFICIENT
from standards.common import RESULTS
from standards.findings import Severity
from standards.metrology.rounding import round_places
from standards.metrology.statistics import mean
from standards.report import Block, Results
from standards.sheet import Count, Field, Output, Range, Section, Sheet
from standards.text import Text
from standards.worksheet import Worksheet

_INDICATED_M_S = 30
# With any possible slope, this keeps the speed at 30 m/s above zero.
_INTERCEPT = Range(above="-3", below="3")

SHEET = Sheet(
    (
        Section(
            "anemometers",
            Text("标准风速表", "Standard anemometers"),
            "annex 4",
            (
                Field("certified_intercept_m_s", Text("证书常数项 a", "Certified a"), "m/s", _INTERCEPT),
                Field("certified_slope", Text("证书回归系数 b", "Certified b"), "", COEFFICIENT),
                Field(
                    "tunnel_intercept_m_s", Text("本检定器常数项 a", "a in this tunnel"), "m/s", _INTERCEPT
                ),
                Field("tunnel_slope", Text("本检定器回归系数 b", "b in this tunnel"), "", COEFFICIENT),
            ),
            (
                Output("certified_m_s", Text("证书风速", "Certified speed"), "m/s"),
                Output("tunnel_m_s", Text("本检定器风速", "Speed in this tunnel"), "m/s"),
                Output("coefficient", Text("E", "E")),
            ),
            rows=Count(2, 2),
            hint=Text(
                "比较指示风速 30 m/s 处的两条校准图线。两个 E 相差不得超过 2 %。",
                "The two lines are compared at an indicated 30 m/s. The two E may differ by 2 %.",
            ),
            summary=(Output("blockage_coefficient", Text("阻塞修正系数 E", "Blockage coefficient E")),),
        ),
    )
)


def calculate(work: Worksheet) -> None:
    coefficients: list[Fraction] = []
    for row in work.record.rows("anemometers"):
        if row.has(*row.section.by_key):
            certified = row["certified_intercept_m_s"] + _INDICATED_M_S * row["certified_slope"]
            tunnel = row["tunnel_intercept_m_s"] + _INDICATED_M_S * row["tunnel_slope"]
            coefficients.append(certified / tunnel)
            work.put(
                row,
                certified_m_s=round_places(certified, 2),
                tunnel_m_s=round_places(tunnel, 2),
                coefficient=round_places(coefficients[-1], 4),
            )
    if len(coefficients) == 2:
        average = mean(coefficients)
        spread = 100 * abs(coefficients[0] - coefficients[1]) / average
        what = Text("两个 E 值之差", "The difference of the two E")
        if work.check(
            "blockage_spread",
            "annex 4, 4",
            "anemometers.1.tunnel_slope",
            what,
            spread,
            "%",
            high=2,
            severity=Severity.BLOCKING,
        ):
            work.summarise(blockage_coefficient=round_places(average, 3))


def report(results: Results) -> list[Block]:
    return [
        results.figures(RESULTS, "summary.blockage_coefficient"),
        results.table("anemometers", ("certified_m_s", "tunnel_m_s", "coefficient")),
    ]
