"""The record form of annex A, with the preparation of annex D."""

from dataclasses import replace

from standards.chloride import requirements as required
from standards.chloride.requirements import INDICATION
from standards.evaluation.indication import ERROR, LARGEST_ERROR, RSD, STANDARD
from standards.evaluation.solutions import PREPARATION, dilution_fields
from standards.sheets import common
from standards.sheets.declaration import (
    NOT_NEGATIVE,
    POSITIVE,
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

# Annex B lets the customer choose the items.
ITEMS = {
    "with_potential": Text("电位引用误差", "Fiducial error of potential"),
    "with_indication": ERROR,
    "with_repeatability": common.REPEATABILITY,
}
WITH_POTENTIAL, WITH_INDICATION, WITH_REPEATABILITY = (When(f"setup.{key}", True) for key in ITEMS)
# 6.3 and 6.4 are both measured in a standard solution.
_IN_SOLUTION = tuple((item.path, item.value) for item in (WITH_INDICATION, WITH_REPEATABILITY))
BY_DILUTION = When("setup.preparation", "dilution", any_of=_IN_SOLUTION)
BY_WEIGHING = When("setup.preparation", "weighing", any_of=_IN_SOLUTION)
SHOWS_POTENTIAL = When("setup.shows_potential", True) & WITH_POTENTIAL
POTENTIAL_ERROR = Text("电位示值误差", "Error of potential")
_FIDUCIAL_ERROR = ITEMS["with_potential"]
_READINGS = Text("测量值", "Reading")
_SERIES = Text("其他点的重复性测量列（选填）", "Repeatability series of the other points (optional)")
_METHODS = {"dilution": Text("稀释法", "Dilution"), "weighing": Text("称量法", "Weighing")}

SHEET = Sheet(
    (
        Section(
            "environment",
            common.ENVIRONMENT,
            "5.1",
            (
                common.room_temperatures(required.TEMPERATURE),
                common.room_humidities(required.HUMIDITY),
                Field(
                    "supply_v",
                    Text("电源电压", "Supply voltage"),
                    "V",
                    POSITIVE,
                    needed=Needed.OPTIONAL,
                    requirement=required.SUPPLY_VOLTAGE,
                ),
                Field(
                    "supply_hz",
                    Text("电源频率", "Supply frequency"),
                    "Hz",
                    POSITIVE,
                    needed=Needed.OPTIONAL,
                    requirement=required.SUPPLY_FREQUENCY,
                ),
                common.confirmation(
                    "undisturbed",
                    Text("无强振动、电磁干扰和腐蚀性气体", "Free of vibration, fields and corrosive gas"),
                    required.UNDISTURBED,
                ),
            ),
            shared=True,
        ),
        Section(
            "setup",
            Text("仪器与标准溶液", "Instrument and standard solutions"),
            "5.2",
            (
                *(
                    Field(
                        key,
                        Text("校准项目：", "Calibrate: ") + label,
                        kind=Kind.FLAG,
                        assumed=True,
                        setup=True,
                    )
                    for key, label in ITEMS.items()
                ),
                Field(
                    "resolution_mol_l", common.RESOLUTION, "mol/L", POSITIVE, when=WITH_INDICATION, setup=True
                ),
                Field(
                    "shows_potential",
                    Text("仪器能显示电位", "The instrument shows potential"),
                    kind=Kind.FLAG,
                    usual="true",
                    assumed=True,
                    setup=True,
                ),
                Field(
                    "preparation",
                    Text("配制方法", "Preparation"),
                    kind=Kind.CHOICE,
                    choices=_METHODS,
                    usual="dilution",
                    assumed="dilution",
                    setup=True,
                    shared=True,
                ),
                Field(
                    "crm_mol_l",
                    Text("标准物质的标准值", "Certified value"),
                    "mol/L",
                    POSITIVE,
                    when=BY_DILUTION,
                ),
                Field(
                    "crm_u_rel_pct",
                    Text("标准物质的相对扩展不确定度", "Its relative U"),
                    "%",
                    POSITIVE,
                    when=BY_DILUTION,
                ),
                Field(
                    "crm_k", Text("包含因子 k", "Its coverage factor k"), "", Range(low="1"), when=BY_DILUTION
                ),
                Field(
                    "temperature_swing_c",
                    Text("配制时偏离 20 °C 的范围 ±", "Swing about 20 °C in preparation ±"),
                    "°C",
                    Range("0", "50"),
                    usual="5",
                    when=WITH_INDICATION,
                    setup=True,
                    shared=True,
                ),
                replace(
                    common.confirmation(
                        "pure_water",
                        Text("稀释用水为一级水", "Diluted with grade 1 water"),
                        required.DILUTION_WATER,
                    ),
                    shared=True,
                ),
                common.confirmation(
                    "prepared", Text("已按说明书预热、校正", "Warmed up and standardised"), required.PREPARED
                ),
            ),
        ),
        Section(
            "weighing",
            Text("称量法配制储备液", "Stock solution by weighing"),
            "D",
            (
                Field(
                    "purity_pct", Text("NaCl 纯度", "Purity of the NaCl"), "%", Range(above="0", high="101")
                ),
                Field("purity_u_rel_pct", Text("纯度的相对扩展不确定度", "Its relative U"), "%", POSITIVE),
                Field("purity_k", Text("包含因子 k", "Its coverage factor k"), "", Range(low="1")),
                Field("flask_ml", Text("定容体积", "Flask"), "mL", POSITIVE, usual="1000", setup=True),
                Field(
                    "flask_mpe_ml", Text("容量瓶允差 ±", "Flask tolerance ±"), "mL", NOT_NEGATIVE, setup=True
                ),
                Field(
                    "flask_sd_ml",
                    Text("定容标准偏差", "Flask s"),
                    "mL",
                    NOT_NEGATIVE,
                    needed=Needed.OPTIONAL,
                    setup=True,
                ),
                Field("balance_mpe_g", Text("天平最大允许误差 ±", "Balance tolerance ±"), "g", POSITIVE),
                common.specification(
                    "balance_division_g",
                    Text("天平分度值", "Balance division"),
                    "g",
                    required.BALANCE_DIVISION,
                ),
                Field(
                    "mass_g",
                    Text("称取质量", "Mass weighed"),
                    "g",
                    POSITIVE,
                    requirement=required.BALANCE_LOAD,
                ),
            ),
            (
                Output("target_mass_g", Text("配 0.01 mol/L 应称取", "Mass for 0.01 mol/L"), "g"),
                Output("stock_mol_l", Text("储备液浓度", "Stock concentration"), "mol/L"),
            ),
            when=BY_WEIGHING,
            shared=True,
        ),
        Section(
            "potential_setup",
            Text("电位校准的设置", "Set-up for potential"),
            "5.2.1",
            (
                Field(
                    "full_scale_mv",
                    Text("满量程", "Full scale"),
                    "mV",
                    Range(above="0", high="4000"),
                    setup=True,
                ),
                Field("resolution_mv", common.RESOLUTION, "mV", POSITIVE, setup=True),
                Field(
                    "source_mpe_mv",
                    Text("电位发生器的最大允许误差 ±", "Tolerance of the source ±"),
                    "mV",
                    NOT_NEGATIVE,
                ),
                Field(
                    "differences_mv",
                    Text("同一点的示值与输入之差", "Indication − input, repeated at one point"),
                    "mV",
                    count=Count(2, 30, usual=7),
                ),
            ),
            when=SHOWS_POTENTIAL,
        ),
        Section(
            "potential",
            _FIDUCIAL_ERROR,
            "6.2",
            (
                Field("input_mv", Text("输入电位", "Input"), "mV", shared=True),
                Field("rising_mv", Text("增加时示值", "Rising"), "mV"),
                Field("falling_mv", Text("减少时示值", "Falling"), "mV"),
            ),
            (Output("mean_mv", common.MEAN, "mV"), Output("error_mv", ERROR, "mV")),
            rows=Count(2, 201),
            when=SHOWS_POTENTIAL,
            hint=Text(
                "从零到满量程，每隔 20 mV 一点。参考限值 ±5 %FS。",
                "Every 20 mV from zero to full scale. The limit, for reference, is ±5 %FS.",
            ),
            summary=(
                Output("fiducial_error_pct", _FIDUCIAL_ERROR, "%FS"),
                Output(
                    "potential_at_mv",
                    Text("误差最大处的输入电位", "Input at which the error was largest"),
                    "mV",
                ),
                Output("reported_fiducial_pct", _FIDUCIAL_ERROR, "%FS", on_sheet=False),
                Output("fiducial_expanded_pct", common.EXPANDED, "%FS"),
                Output("potential_expanded_mv", common.EXPANDED, "mV"),
                Output(
                    "potential_error_mv",
                    Text("电位示值误差（绝对值最大者）", "Error of potential (largest)"),
                    "mV",
                    on_sheet=False,
                ),
            ),
        ),
        Section(
            "indication",
            ERROR,
            "6.3",
            (
                Field("standard_mol_l", STANDARD, "mol/L", POSITIVE, shared=True),
                Field("readings_mol_l", _READINGS, "mol/L", NOT_NEGATIVE, count=Count(3, 3)),
                *dilution_fields(with_repeatability=True),
                Field(
                    "series_mol_l",
                    _READINGS,
                    "mol/L",
                    NOT_NEGATIVE,
                    count=Count(0, 30, usual=7),
                    needed=Needed.OPTIONAL,
                    part=_SERIES,
                ),
            ),
            (
                *INDICATION.outputs,
                Output("used_mol_l", Text("所用标准值", "Standard used"), "mol/L", part=PREPARATION),
            ),
            rows=Count(3, 10),
            when=WITH_INDICATION,
            hint=Text(
                "0.0003、0.003、0.01 mol/L 各测 3 次。参考限值 ±15 %。",
                "Three readings at each of 0.0003, 0.003 and 0.01 mol/L. The limit, for reference, is ±15 %.",
            ),
            summary=(LARGEST_ERROR,),
        ),
        Section(
            "repeatability",
            common.REPEATABILITY,
            "6.4",
            (
                Field("standard_mol_l", STANDARD, "mol/L", POSITIVE, shared=True),
                Field("readings_mol_l", _READINGS, "mol/L", NOT_NEGATIVE, count=Count(7, 7)),
            ),
            (Output("mean_mol_l", common.MEAN, "mol/L"),),
            when=WITH_REPEATABILITY,
            hint=Text(
                "0.003 mol/L 测 7 次。参考限值 5 %。",
                "Seven readings at 0.003 mol/L. The limit, for reference, is 5 %.",
            ),
            summary=(RSD,),
        ),
    )
)
