"""What the forms say beyond the format's own labels, and which keys they keep in view."""

from standards.evaluation.findings import CONCLUSION_LABELS, SEVERITY_LABELS
from standards.formulas import definition as d
from standards.formulas.reading import Key
from standards.text import Text

COUNT = Text("如 3 或 3-10", "e.g. 3-10")
ANSWER = Text("是否项应为", "the answer")

# In this order. Any other key is folded; a table that is not listed folds none.
IN_VIEW: dict[type, tuple[str, ...]] = {
    d.Definition: ("title", "code", "activity", "interval_months", "source", "remarks"),
    d.SectionDefinition: ("key", "title", "rows"),
    d.FieldDefinition: ("key", "label", "unit", "kind", "count", "choices"),
    d.FormulaDefinition: (
        "key",
        "label",
        "unit",
        "report",
        "is",
        "limit",
        "coverage",
        "places",
        "no_uncertainty",
    ),
    d.Check: ("key", "message", "severity", "test"),
    d.ReferenceDefinition: ("kind", "label", "unit", "least"),
    d.TableDefinition: ("key", "title", "clause", "columns", "rows"),
}

_CAPTIONS: dict[tuple[type | None, str], Text] = {
    (d.FieldDefinition, "key"): Text("变量名", "Name"),
    (d.FormulaDefinition, "key"): Text("变量名", "Name"),
    (d.FormulaDefinition, "is"): Text("算式", "Formula"),
    (d.FormulaDefinition, "report"): Text("列入证书", "On the certificate"),
    (d.FieldDefinition, "report"): Text("列入证书", "On the certificate"),
    (d.ReferenceDefinition, "usual"): Text("预先勾选", "Ticked in advance"),
    (d.ReferenceDefinition, "interpolate"): Text("在校准点之间内插", "Read between its calibrated points"),
    (d.ReferenceDefinition, "correlated"): Text("各值完全相关", "Its values are fully correlated"),
    (d.Definition, "also"): Text("兼作", "Also serves for"),
    (d.Definition, "class"): Text("结论中写明的等级", "Class that a pass names"),
    (d.SectionDefinition, "verdict"): Text("逐行给出结论", "A verdict for each row"),
    (d.TableDefinition, "rows"): Text("数据", "Values"),
    (d.ColumnDefinition, "key"): Text("变量名", "Name"),
    (d.PrintedColumn, "key"): Text("列", "Column"),
    (d.BlockDefinition, "times"): Text("重复次数", "Times"),
    (None, "gate"): Text("不合格即终止", "A failure ends the work"),
    (None, "rows"): Text("行数（如为表格）", "Rows, if it is a table"),
    (None, "count"): Text("读数个数（如有多个）", "Readings, if several"),
    (None, "least"): Text("至少几件", "At least"),
    (None, "show"): Text("在记录中显示", "Shown on the sheet"),
    (None, "needed"): Text("是否必填", "Needed"),
    (None, "condition"): Text("作为环境条件打印", "Printed as a condition"),
    (None, "setup"): Text("沿用到下次", "Carried over to the next time"),
    (None, "printed"): Text("印在证书上", "Printed on the certificate"),
    (None, "expected"): Text("未选即为偏离", "Its lack is a deviation"),
    (None, "shared"): Text("同批仪器共用", "Shared in a run"),
    (None, "any_kind"): Text("任何类别的标准器均可充当", "A reference of any kind will do"),
    (None, "verdict"): Text("给出合格与否", "Passes or fails"),
    (None, "voided_by_move"): Text("设备搬动后失效", "Lapses when the equipment is moved"),
    (None, "test"): Text("应成立的条件", "What must hold"),
    (None, "message"): Text("不成立时的提示", "Message if it does not"),
    (None, "when"): Text("仅在此时适用", "Applies only while"),
    (None, "source"): Text("依据", "The text that it follows"),
    (d.ExampleDefinition, "source"): Text("预期值的出处", "Source of the expected values"),
    (d.GraphDefinition, "x"): Text("横轴", "Across (x)"),
    (d.GraphDefinition, "y"): Text("纵轴", "Up (y)"),
}

HINTS: dict[tuple[type, str], Text] = {
    (d.Definition, "subject"): Text("留空则随业务类型。", "Left empty, it follows the activity."),
    (d.Definition, "equipment"): Text("只用于内部核查。", "For an internal check only."),
    (d.SourceDefinition, "status"): Text(
        "如“草案”。审核后请清空。", "Such as “draft”. Clear it once the lab has reviewed it."
    ),
    (d.SectionDefinition, "together"): Text(
        "同时读取、因而相关的 repeated(…) 公式，以逗号分隔。",
        "Names of repeated(…) formulas that are correlated, with commas between.",
    ),
    (d.Correlation, "between"): Text(
        "本部分中两个或更多输入量的变量名，以逗号分隔。",
        "Names of two or more inputs of this section, with commas between.",
    ),
    (d.Correlation, "r"): Text(
        "−1 至 1，适用于其中每一对。", "From −1 to 1. It holds for each pair of them."
    ),
    (d.FieldDefinition, "possible"): Text("超出即为录入错误。", "Anything else is an error on the cell."),
    (d.FieldDefinition, "required"): Text(
        "不满足即为偏离，须说明。", "Anything else is a deviation, which needs a justification."
    ),
    (d.FieldDefinition, "usual"): Text(
        "新记录预填的值，或以 = 开头的算式。表格中每行写一行。",
        "Offered on a new record: a value, or a formula after =. In a table, one line for each row.",
    ),
    (d.FieldDefinition, "from"): Text(
        "标准器的证书或被校器具。", "A reference's certificate, or the instrument."
    ),
    (d.FieldDefinition, "scale"): Text("乘以取自证书的值。", "Multiplies a certificate's value."),
    (d.FieldDefinition, "part"): Text(
        "同名的栏目另成一表。", "Fields with the same title get their own table."
    ),
    (d.FormulaDefinition, "point"): Text(
        "据此选取 CMC、认可范围和趋势。", "Selects the CMC, the accredited scope and the trend."
    ),
    (d.FormulaDefinition, "point_unit"): Text(
        "校准点是算式而非栏目时填写。", "Where the check point is a formula and not a field."
    ),
    (d.ReferenceDefinition, "covers"): Text(
        "变量名，以逗号分隔。留空则自动推定；填 - 表示没有。",
        "Names, with commas between. Left empty, they are presumed; a dash says that there are none.",
    ),
    (d.FormulaDefinition, "no_uncertainty"): Text(
        "只用于确实不需要 U 的结果。", "Only for a result that rightly has no U."
    ),
    (d.ReferenceDefinition, "checks"): Text(
        "内部核查程序的代码，以逗号分隔。", "Codes of internal procedures, with commas between."
    ),
    (d.Definition, "class"): Text("表格之外的栏目或公式。", "A field or a formula outside any rows."),
    (d.Definition, "class_wording"): Text(
        "以 {} 代表等级，如“符合 {} 级”。", "With {} for the class, as in “meets class {}”."
    ),
    (d.FieldDefinition, "words"): Text("如 OL, N/A，以逗号分隔。", "Such as OL, N/A, with commas between."),
    (d.FormulaDefinition, "parameter"): Text(
        "如频率。与校准点一起选取 CMC 和认可范围。",
        "Such as the frequency. It too selects the CMC and the scope.",
    ),
    (d.ReferenceDefinition, "interpolate"): Text(
        "适用于温度计，不适用于砝码组。", "Right for a thermometer, and wrong for a set of weights."
    ),
    (d.ReferenceDefinition, "correlated"): Text(
        "如组合使用的砝码。", "As for weights that are put together."
    ),
    (d.BlockDefinition, "sections"): Text(
        "相邻各部分的键，以逗号分隔。", "Keys of sections that follow one another, with commas between."
    ),
    (d.GraphDefinition, "degree"): Text("1 为直线。", "1 is a straight line."),
    (d.PrintedColumn, "power"): Text("如 -6；0 表示不用。", "Such as -6, or 0 for none."),
    (d.Switch, "is"): Text("true、false 或选项的键。", "true, false or a choice's key."),
}

# A list's heading, its button, and what an empty one says.
LISTS: dict[str, tuple[Text, Text, Text | None]] = {
    "correlations": (
        Text("相关的输入量", "Correlated inputs"),
        Text("添加相关系数", "Add a correlation"),
        None,
    ),
    "sections": (
        Text("部分", "Sections"),
        Text("添加部分", "Add a section"),
        Text(
            "记录由若干部分组成：填写一次的条件，或每个校准点一行的表格。",
            "A sheet is made of sections: conditions that are entered once, or a table with a row for each point.",
        ),
    ),
    "references": (
        Text("所需标准器", "Needed references"),
        Text("添加标准器", "Add a reference"),
        Text(
            "记录须从台账中选用这些类别的标准器，栏目可取用其证书上的值。",
            "A record must choose one of each kind from the register, and a field can take a value from its certificate.",
        ),
    ),
    "tables": (
        Text("数据表", "Tables"),
        Text("添加数据表", "Add a table"),
        Text(
            "数据表存放记录不能更改的数据，如各量程的允许误差。公式用 lookup、band 或 interpolate 读取其各列。",
            "A table holds figures that no record can change, such as the limit of each range. Formulas read its columns with lookup, band or interpolate.",
        ),
    ),
    "blocks": (
        Text("整体重复的部分", "Sections that repeat whole"),
        Text("使若干部分整体重复（如每个设定点）", "Repeat sections whole, as for each set point"),
        None,
    ),
    "columns": (
        Text("证书上各列的顺序和表头", "Order and headings on the certificate"),
        Text("设置证书上的一列", "Place or head a column of the certificate"),
        None,
    ),
    "fields": (Text("栏目", "Fields"), Text("添加栏目", "Add a field"), None),
    "formulas": (Text("公式", "Formulas"), Text("添加公式", "Add a formula"), None),
    "checks": (Text("检查", "Checks"), Text("添加检查", "Add a check"), None),
    "choices": (Text("选项", "Choices"), Text("添加选项", "Add a choice"), None),
    "items": (Text("各读数的名称", "Labels of the readings"), Text("添加名称", "Add a label"), None),
    "remarks": (Text("证书上的说明", "Remarks on every document"), Text("添加说明", "Add a remark"), None),
}

COVERAGES = {
    "2": Text("k = 2，或实验室的选择", "k = 2, or the lab's choice"),
    "t95": Text("t 分布，95 %", "Student's factor, 95 %"),
    "t95.45": Text("t 分布，95.45 %", "Student's factor, 95.45 %"),
    "t99": Text("t 分布，99 %", "Student's factor, 99 %"),
    "dominant95": Text("均匀分布占优，95 %", "Dominant rectangular terms, 95 %"),
}

_OPTIONS: dict[str, dict[str, Text]] = {
    "activity": {
        "calibration": Text("校准", "Calibration"),
        "verification": Text("检定", "Verification"),
        "test": Text("检测", "Test"),
        "internal": Text("内部核查", "Internal check"),
    },
    "subject": {
        "instrument": Text("计量器具", "An instrument"),
        "samples": Text("样品", "Samples"),
        "equipment": Text("本实验室的设备", "The lab's equipment"),
    },
    "kind": {
        "number": Text("数值", "Number"),
        "text": Text("文本", "Text"),
        "flag": Text("是/否", "Yes/no"),
        "choice": Text("选择", "Choice"),
        "unit": Text("单位（从选项中选）", "Unit, to choose"),
    },
    "needed": {
        "always": Text("必填", "Always"),
        "report": Text("提交前必填", "At submission"),
        "optional": Text("选填", "Optional"),
    },
    "role": {
        "reference": Text("参考值", "Reference value"),
        "measured": Text("测得值", "Measured value"),
        "error": Text("误差", "Error"),
    },
    "line": {"zero": Text("零线", "At zero"), "fitted": Text("拟合曲线", "Fitted")},
    "severity": {str(code): label for code, label in SEVERITY_LABELS.items()},
    "conclusion": {str(code): label for code, label in CONCLUSION_LABELS.items()},
}


# Beside a value, where a form's caption would explain too much.
_SHORT = {"rows": Text("行数", "Rows"), "count": Text("读数个数", "Readings")}


def list_words(kind: type, key: Key) -> tuple[Text, Text, Text | None]:
    if kind is d.TableDefinition:
        return Text("列", "Columns"), Text("添加列", "Add a column"), None
    return LISTS.get(key.name, (caption(kind, key), caption(kind, key), None))


def short_caption(kind: type, key: Key) -> Text:
    return _SHORT.get(key.name) or caption(kind, key)


def caption(kind: type, key: Key) -> Text:
    own = _CAPTIONS.get((kind, key.name)) or _CAPTIONS.get((None, key.name))
    return own or Text(key.label.zh, key.label.en[:1].upper() + key.label.en[1:])


def count(least: object, most: object, usual: object = None) -> str:
    """As its one box shows it: 3, 3-10, or with the number that a blank sheet offers, 3-10 (5)."""
    ends = str(least) if least == most else f"{least}-{most}"
    return ends if usual is None else f"{ends} ({usual})"


def option(name: str, word: str) -> Text | str:
    return _OPTIONS.get("activity" if name == "also" else name, {}).get(word, word)
