"""What JJG 431-86 requires, in the order of its clauses."""

from fractions import Fraction

from standards.sheets.declaration import Breach, Range, Requirement, plus_minus
from standards.text import Text

START_SPEED = Requirement(
    "start_speed_limit",
    "1.2",
    Range(high="0.8"),
    Text("启动风速", "Starting speed"),
    "m/s",
    Breach.LIMIT,
    places=2,
)
NONLINEARITY = Requirement(
    "nonlinearity_limit",
    "1.3",
    lambda nominal: plus_minus(Fraction("0.20" if nominal <= 5 else "0.40")),
    Text("非线性误差 ({point} m/s)", "Non-linearity ({point} m/s)"),
    "m/s",
    Breach.LIMIT,
    places=2,
)
LINEAR_RELATION = Requirement(
    "nonlinearity_limit",
    "1.3",
    wording=Text(
        "各点的指示风速相同，与实际风速不成线性关系。",
        "Every point indicates the same speed, so there is no linear relation.",
    ),
    severity=Breach.LIMIT,
)
CORRECTION = Requirement(
    "correction_limit",
    "1.4",
    lambda indicated: plus_minus(Fraction("0.5") + Fraction("0.02") * indicated),
    Text("{label}", "{label}"),
    "m/s",
    Breach.LIMIT,
    places=2,
)
# Each item of the sheet names its own clause.
IN_ORDER = Requirement(
    "appearance",
    "2",
    wording=Text("外观检查不符合要求：{item}。", "Appearance is not in order: {item}."),
    severity=Breach.LIMIT,
)
TIMER = Requirement("timer_limit", "4", Range("59", "61"), Text("控制工作时间", "Timer"), "s", Breach.LIMIT)

# No certificate of a pitot tube comes near this; more is a slip of the unit.
PLAUSIBLE_U = Requirement("implausible_uncertainty", "10.1", Range(high="10"))
# The text asks for a compensating micromanometer of the second class, which may err by 0.8 Pa.
MANOMETER = Requirement("reference_accuracy", "10.2", Range(high="0.8"))
MANOMETER_RANGE = Requirement(
    "manometer_range",
    "10.2",
    lambda manometer: (None, manometer.top),
    Text("微压计读数", "The manometer's reading"),
    "{unit}",
)
PITOT_GAP = Requirement("installation", "11.2", Range("20", "30"))
CLEARANCE = Requirement("installation", "12.1", Range(low="1"))
TEMPERATURE = Requirement("environment", "12.2", Range("15", "30"))
BAROMETER = Requirement("reference_accuracy", "12.3", Range(high="2"))
THERMOMETER = Requirement("reference_accuracy", "12.3", Range(high="0.5"))
HYGROMETER = Requirement("reference_accuracy", "12.3", Range(high="10"))

RUN_IN = Requirement("run_in", "17.1", Range("1", "2"))
SETTLING = Requirement("settling", "17.2", Range(low="1"))
EVERY_POINT = Requirement(
    "points_missing",
    "17.2",
    wording=Text("未检定的点：{points} m/s。", "These points were never measured: {points} m/s."),
    severity=Breach.UNMEASURED,
)
POINT_ORDER = Requirement(
    "point_order",
    "17.2",
    wording=Text("检定点及顺序应为 {points} m/s。", "The points and their order should be {points} m/s."),
)
POINT_SPEED = Requirement(
    "point_speed",
    "17.2",
    lambda nominal: {1: (1, 2), 30: (28, 30)}.get(nominal, (nominal - 1, min(nominal + 1, 30))),
    Text("{point} m/s 点的实测风速", "The measured speed at the {point} m/s point"),
    "m/s",
    places=2,
)
POINT_REACHED = Requirement(
    "point_speed",
    "17.2",
    wording=Text(
        "{point} m/s 点的实测风速为 {speed} m/s，该点实际未检定。",
        "At the {point} m/s point the speed was {speed} m/s, so that point was not measured.",
    ),
    severity=Breach.UNMEASURED,
)
FULL_RANGE_UNLESS_IN_USE = Requirement(
    "top_speed",
    "17.2",
    wording=Text(
        "只检定到 {top} m/s；只有使用中的风速表可降低上限。",
        "Verified only up to {top} m/s; that is allowed for an instrument in use alone.",
    ),
)
LOWER_TOP = Requirement(
    "top_speed",
    "17.2",
    wording=Text("只检定到 {top} m/s。", "Verified only up to {top} m/s."),
    severity=Breach.PRINTED_NOTE,
)
ONCE_OR_THRICE = Requirement(
    "manometer_count",
    "17.3",
    wording=Text(
        "微压计读了 2 次；应读 1 次，气流有波动时读 3 次。",
        "The manometer was read twice; read it once, or three times where the flow wavers.",
    ),
)
MANOMETER_STEP = Requirement(
    "reading_step",
    "17.3",
    wording=Text(
        "微压计应读到 0.1 Pa（0.01 mmH₂O）。", "The manometer is to be read to 0.1 Pa (0.01 mmH₂O)."
    ),
    severity=Breach.NOTE,
)
DIAL_STEP = Requirement(
    "reading_step",
    "17.4",
    wording=Text(
        "指示风速 {speed} 不是 0.02 m/s 的整数倍。",
        "The indicated speed {speed} is not a multiple of 0.02 m/s.",
    ),
    severity=Breach.NOTE,
)
ZERO_DRIFT = Requirement(
    "zero_drift",
    "18",
    lambda manometer: (None, manometer.zero_drift),
    Text("零位变化", "The drift of zero"),
    "{unit}",
    Breach.INVALID,
)
