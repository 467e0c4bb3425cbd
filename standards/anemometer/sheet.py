"""The verification record of annex 1."""

from dataclasses import replace

from standards.anemometer import requirements as required
from standards.sheets import common
from standards.sheets.common import START_AND_END, specification
from standards.sheets.declaration import (
    NOT_NEGATIVE,
    Count,
    Field,
    Kind,
    Needed,
    Output,
    Range,
    Section,
    Sheet,
    When,
)
from standards.text import Text

BY_PITOT, BY_TAP = When("setup.method", "pitot"), When("setup.method", "static_tap")
COEFFICIENT = Range("0.1", "10")
PITOT_COEFFICIENT = Field("pitot_coefficient", Text("皮托管系数 ξ", "Pitot coefficient ξ"), "", COEFFICIENT)
UNIT_CELL = "setup.manometer_unit"
REQUIRED = Text("技术要求", "Required")
_MEAN_PRESSURE = Text("平均气压", "Mean pressure")
_METHODS = {"pitot": Text("皮托管", "Pitot tube"), "static_tap": Text("静压孔", "Static tap")}
MANOMETER_UNITS = {"Pa": Text("Pa", "Pa"), "mmH2O": Text("mmH₂O", "mmH₂O")}
_STATUSES = {
    "in_use": Text("使用中", "In use"),
    "new": Text("新制造", "New"),
    "repaired": Text("修理后", "Repaired"),
}

# Key, clause, and what is looked at.
APPEARANCE = (
    ("cups", "2.1–2.3, 2.5", Text("风杯与弧架", "Cups and frame")),
    ("cup_balance", "2.4", Text("风杯平衡性", "Balance of the cups")),
    ("vane", "2.6", Text("风向标灵活性", "Free turning of the vane")),
    ("pointers", "3", Text("指针与回零（不超过 1/5 分度）", "Pointers, and zero within 1/5 division")),
    ("dial", "5", Text("度盘", "Dial")),
    ("glass", "6", Text("玻璃表盖", "Glass")),
    ("assembly", "7", Text("装配与封漆", "Assembly and seals")),
    ("coating", "8", Text("保护层", "Coating")),
)

# Anemometers in one run stand in the same wind at each check point, but each starts at a speed of its own.
_MANOMETER = Field(
    "manometer", Text("微压计读数", "Manometer"), "Pa", count=Count(1, 3, usual=3), unit_from=UNIT_CELL
)
_INDICATED = Field("indicated_m_s", Text("指示风速", "Indicated speed"), "m/s", Range("0", "100"))
_SPEED_OUTPUTS = (
    Output("manometer_mean", common.MEAN, "Pa", unit_from=UNIT_CELL),
    Output("pressure", Text("实测风压", "Pressure"), "Pa", unit_from=UNIT_CELL),
    Output("equivalent_m_s", Text("相当风速", "Equivalent speed"), "m/s"),
    Output("measured_m_s", Text("实测风速", "Measured speed"), "m/s"),
)


SHEET = Sheet(
    (
        Section(
            "environment",
            common.ENVIRONMENT,
            "12",
            (
                Field(
                    "pressure_hpa",
                    Text("气压", "Pressure"),
                    "hPa",
                    Range("300", "1300"),
                    customary=True,
                    count=Count(2, 2),
                    item_labels=START_AND_END,
                    needed=Needed.OPTIONAL,
                ),
                common.room_temperatures(required.TEMPERATURE, most=2),
                common.room_humidities(None, most=2),
                Field(
                    "pressure_mmhg",
                    Text("或：气压", "Or: pressure"),
                    "mmHg",
                    Range("225", "975"),
                    count=Count(2, 2),
                    item_labels=START_AND_END,
                    needed=Needed.OPTIONAL,
                ),
            ),
            (
                Output("mean_pressure_hpa", _MEAN_PRESSURE, "hPa"),
                Output("mean_pressure_mmhg", _MEAN_PRESSURE, "mmHg"),
                Output("mean_temperature_c", Text("平均温度", "Mean temperature"), "°C"),
                Output("mean_humidity_pct", Text("平均相对湿度", "Mean humidity"), "%RH"),
            ),
            summary=(Output("density_factor", Text("空气密度修正系数 Kρ", "Air density factor Kρ")),),
            shared=True,
        ),
        Section(
            "setup",
            Text("检定设备与系数", "Method and coefficients"),
            "19, 20",
            (
                Field(
                    "method",
                    Text("标准器", "Speed measured by"),
                    kind=Kind.CHOICE,
                    choices=_METHODS,
                    usual="pitot",
                    setup=True,
                ),
                Field(
                    "manometer_unit",
                    Text("微压计单位", "Manometer unit"),
                    kind=Kind.CHOICE,
                    choices=MANOMETER_UNITS,
                    usual="Pa",
                    setup=True,
                ),
                Field(PITOT_COEFFICIENT.key, PITOT_COEFFICIENT.label, "", COEFFICIENT, when=BY_PITOT),
                Field(
                    "static_tap_coefficient",
                    Text("静压孔系数 Ac", "Static tap coefficient Ac"),
                    "",
                    COEFFICIENT,
                    when=BY_TAP,
                ),
                Field(
                    "blockage_coefficient",
                    Text("阻塞修正系数 E", "Blockage coefficient E"),
                    "",
                    COEFFICIENT,
                    when=BY_TAP,
                ),
                Field(
                    "manometer_coefficient",
                    Text("微压计系数 K₀", "Manometer coefficient K₀"),
                    "",
                    COEFFICIENT,
                    usual="1",
                    setup=True,
                ),
                Field(
                    "liquid_coefficient",
                    Text("工作液体的密度修正系数 r", "Liquid density coefficient r"),
                    "",
                    COEFFICIENT,
                    usual="1",
                    setup=True,
                ),
                Field(
                    "status",
                    Text("仪器状态", "Status of the instrument"),
                    kind=Kind.CHOICE,
                    choices=_STATUSES,
                    usual="in_use",
                    assumed="in_use",
                    shared=False,
                ),
                Field(
                    "top_speed_m_s",
                    Text("使用者要求的风速上限（选填）", "Lower top speed, if the user asks"),
                    "m/s",
                    Range("10", "30"),
                    needed=Needed.OPTIONAL,
                    setup=True,
                    shared=False,
                ),
            ),
            summary=(Output("total_factor", Text("总修正系数 K", "Total factor K")),),
            shared=True,
        ),
        Section(
            "appearance",
            Text("外观检查", "Appearance"),
            "13",
            tuple(Field(key, label, kind=Kind.FLAG) for key, _, label in APPEARANCE),
            hint=Text(
                "各项是否符合要求？有一项不符合即终止检定。",
                "Is each item in order? One that is not ends the verification.",
            ),
        ),
        Section(
            "timer",
            Text("控制工作时间", "Timer"),
            "15",
            (Field("durations_s", Text("秒表读数", "Stopwatch"), "s", NOT_NEGATIVE, count=Count(3, 3)),),
            hint=Text("限值 (60 ± 1) s。", "The limit is 60 ± 1 s."),
            summary=(Output("timer_s", Text("控制工作时间", "Timer"), "s"),),
        ),
        Section(
            "zero",
            Text("微压计零位", "Manometer zero"),
            "18",
            (
                Field("before", Text("检定前", "Before"), "Pa", unit_from=UNIT_CELL),
                Field("after", Text("检定后", "After"), "Pa", unit_from=UNIT_CELL),
            ),
            hint=Text(
                "前后相差不得超过 0.3 Pa（0.03 mmH₂O）。", "The two may differ by 0.3 Pa (0.03 mmH₂O)."
            ),
            shared=True,
        ),
        Section(
            "start",
            Text("启动风速", "Starting speed"),
            "17.1",
            (_MANOMETER, _INDICATED),
            _SPEED_OUTPUTS[:3],
            hint=Text("限值 0.8 m/s。", "The limit is 0.8 m/s."),
            summary=(Output("start_speed_m_s", Text("启动风速", "Starting speed"), "m/s"),),
        ),
        Section(
            "points",
            Text("示值检定", "Check points"),
            "17.2",
            (
                Field("nominal_m_s", Text("检定点", "Point"), "m/s", Range("1", "30"), shared=True),
                replace(_MANOMETER, shared=True),
                _INDICATED,
            ),
            (
                *_SPEED_OUTPUTS,
                Output("correction_m_s", Text("修正值", "Correction"), "m/s"),
                Output("nonlinearity_m_s", Text("非线性误差", "Non-linearity"), "m/s"),
                Output("expanded_m_s", Text("U", "U"), "m/s"),
                Output("nonlinearity_limit_m_s", REQUIRED, "m/s", on_sheet=False),
                Output("correction_limit_m_s", REQUIRED, "m/s", on_sheet=False),
                Output("reported_correction_m_s", Text("修正值", "Correction"), "m/s", on_sheet=False),
            ),
            rows=Count(1, 16, usual=8),
            hint=Text(
                "气流有波动时微压计读 3 次。非线性误差限值：5 m/s 及以下 0.20，以上 0.40 m/s；修正值限值 0.5 + 0.02 v′。",
                "Read the manometer three times where the flow wavers. Non-linearity: 0.20 up to 5 m/s, 0.40 above. Correction: 0.5 + 0.02 v′.",
            ),
            summary=(
                Output("intercept_m_s", Text("常数项 a", "Intercept a"), "m/s"),
                Output("slope", Text("回归系数 b", "Slope b")),
            ),
        ),
        Section(
            "equipment",
            common.EQUIPMENT,
            "10, 12.3",
            (
                specification(
                    "manometer_mpe_pa", Text("微压计允差 ±", "Manometer ±"), "Pa", required.MANOMETER
                ),
                specification(
                    "coefficient_u_rel_pct",
                    Text("ξ（或 Ac·E²）的相对扩展不确定度 (k=2)", "Relative U of ξ, or of Ac·E² (k=2)"),
                    "%",
                    required.PLAUSIBLE_U,
                ),
                specification(
                    "barometer_mpe_hpa", Text("气压表允差 ±", "Barometer ±"), "hPa", required.BAROMETER
                ),
                specification(
                    "thermometer_mpe_c", Text("温度表允差 ±", "Thermometer ±"), "°C", required.THERMOMETER
                ),
                specification(
                    "hygrometer_mpe_pct", Text("湿度表允差 ±", "Hygrometer ±"), "%RH", required.HYGROMETER
                ),
            ),
            hint=Text(
                "选填。五项齐全时评定不确定度。", "Optional. With all five, an uncertainty is evaluated."
            ),
            shared=True,
        ),
        Section(
            "installation",
            Text("安装与操作", "Installation and handling"),
            "11, 12, 17",
            (
                specification(
                    "pitot_gap_mm",
                    Text("皮托管探头距顶壁", "Pitot probe to ceiling"),
                    "mm",
                    required.PITOT_GAP,
                ),
                specification(
                    "clearance_m",
                    Text("检定器距墙壁或障碍物", "Tunnel to walls"),
                    "m",
                    required.CLEARANCE,
                ),
                Field(
                    "run_in_min",
                    Text("10 m/s 下预吹时间（修理或久存后）", "Run-in at 10 m/s (after repair or storage)"),
                    "min",
                    NOT_NEGATIVE,
                    needed=Needed.OPTIONAL,
                    requirement=required.RUN_IN,
                    shared=False,
                ),
                Field(
                    "settling_min",
                    Text("各点稳定时间", "Settling at each point"),
                    "min",
                    NOT_NEGATIVE,
                    needed=Needed.OPTIONAL,
                    requirement=required.SETTLING,
                ),
            ),
            hint=Text("选填；填写的项目按规程核对。", "Optional; what is given is checked."),
            shared=True,
        ),
    )
)
