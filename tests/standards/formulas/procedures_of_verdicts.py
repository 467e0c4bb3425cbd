"""Small procedures with a gate, a class, words, pieces and blocks, and records for them."""

from standards.formulas import read_toml

GAUGE = """
format = 2
code = "gauge"
title = { zh = "压力表", en = "Pressure gauge" }
source = { number = "XX 1", title = { zh = "虚构的规程", en = "A fictional regulation" } }
activity = "verification"
also = "calibration"
class = "grade"
interval_months = 6

[[sections]]
key = "setup"
title = { zh = "被检表", en = "Gauge" }
fields = [
  { key = "look", label = { zh = "外观", en = "Appearance" }, kind = "flag", report = true },
  { key = "top", label = { zh = "测量上限", en = "Top" }, unit = "MPa", report = true },
  { key = "grade", label = { zh = "准确度等级", en = "Class" }, report = true },
]
checks = [
  { key = "appearance", test = "look", severity = "limit", gate = true, message = { zh = "外观不合格。", en = "Its appearance fails." } },
]

[[sections]]
key = "points"
title = { zh = "示值误差", en = "Errors" }
rows = [2, 12]
fields = [
  { key = "nominal", label = { zh = "标准压力", en = "Reference" }, unit = "MPa" },
  { key = "readings", label = { zh = "示值", en = "Indication" }, unit = "MPa", count = [2, 2], words = ["OL", "N/A", "-"] },
]
formulas = [
  { key = "shown", unit = "MPa", is = "rectangular(mean(readings), 0.002)" },
  { key = "error", label = { zh = "示值误差", en = "Error" }, unit = "MPa", is = "shown - nominal", limit = "top * grade / 100", report = true, role = "error" },
]

[[examples]]
source = "by hand"
readings.setup = { look = true, top = "1.6", grade = "1.6" }
readings.points = [{ nominal = "0.8", readings = ["0.81", "0.81"] }, { nominal = "1.6", readings = ["1.60", "1.62"] }]
expect.results.points = [{ error = "0.0100" }, { error = "0.0100" }]
"""

WEIGHTS = """
format = 2
code = "weights"
title = { zh = "砝码", en = "Weights" }
source = { number = "XX 2", title = { zh = "虚构的规程", en = "A fictional regulation" } }
activity = "verification"
interval_months = 12

[[sections]]
key = "box"
title = { zh = "砝码盒", en = "Box" }
fields = [{ key = "marked", label = { zh = "有标识", en = "Marked" }, kind = "flag" }]
checks = [{ key = "unmarked", test = "marked", severity = "limit", message = "No marking." }]

[[sections]]
key = "pieces"
title = { zh = "检定结果", en = "Results" }
rows = [1, 40]
verdict = true
fields = [
  { key = "nominal", label = { zh = "标称质量", en = "Nominal" }, unit = "g" },
  { key = "clean", label = { zh = "表面完好", en = "Surface" }, kind = "flag" },
  { key = "difference", label = { zh = "差值", en = "Difference" }, unit = "mg", words = ["不适用"], report = false },
]
formulas = [
  { key = "correction", label = { zh = "修正值", en = "Correction" }, unit = "mg", is = "difference", places = 2, limit = "0.12", point = "nominal", report = true },
]
checks = [{ key = "surface", test = "clean", severity = "limit", gate = true, message = "Damaged." }]

[[examples]]
source = "by hand"
readings = { box = { marked = true }, pieces = [{ nominal = "1", clean = true, difference = "0.03" }] }
expect.results.pieces = [{ correction = "0.03", verdict = "pass" }]
"""

CHAMBER = """
format = 2
code = "chamber"
title = { zh = "环境试验设备", en = "Chamber" }
source = { number = "XX 3", title = { zh = "虚构的规范", en = "A fictional specification" } }
activity = "calibration"
blocks = [{ key = "point", title = { zh = "设定点", en = "Set point" }, sections = ["setting", "log"], times = [1, 4] }]

[[sections]]
key = "logger"
title = { zh = "巡检仪", en = "Logger" }
fields = [{ key = "u_logger", label = "U", unit = "°C" }]
formulas = [{ key = "reference", unit = "°C", is = "certified(0, u_logger, 2)" }]

[[sections]]
key = "setting"
title = { zh = "结果", en = "Results" }
fields = [
  { key = "set", label = { zh = "设定温度", en = "Set" }, unit = "°C" },
  { key = "minutes", label = { zh = "时长", en = "Duration" }, unit = "min", usual = "30" },
]
formulas = [
  { key = "deviation", label = { zh = "温度偏差", en = "Deviation" }, unit = "°C", is = "mean(middle) + reference - set", point = "set", report = true, role = "error" },
  { key = "uniformity", label = { zh = "均匀度", en = "Uniformity" }, unit = "°C", is = "mean(spread)", places = 2, report = true },
]

[[sections]]
key = "log"
title = { zh = "记录", en = "Log" }
rows = [2, 16]
fields = [{ key = "probes", label = { zh = "测点", en = "Probes" }, unit = "°C", count = [3, 9], words = ["OL"] }]
formulas = [
  { key = "middle", unit = "°C", is = "mean(probes)" },
  { key = "spread", unit = "°C", is = "span(probes)" },
]

[[examples]]
source = "by hand"
readings.logger = { u_logger = "0.06" }
readings.setting = { set = "20", minutes = "30" }
readings.log = [{ probes = ["20.0", "20.1", "20.2"] }, { probes = ["20.1", "20.3", "20.5"] }]
expect.results.setting = { deviation = "0.200", uniformity = "0.30" }
"""

SETUP = {"look": True, "top": "1.6", "grade": "1.6"}
TWO_SET_POINTS = read_toml(CHAMBER)["examples"][0]["readings"] | {
    "setting_2": {"set": "80", "minutes": "30"},
    "log_2": [{"probes": ["79.0", "79.5", "80.0"]}, {"probes": ["79.1", "79.5", "79.9"]}],
}


def gauge(*second, **setup):
    """Its first point is good, and its second has these readings."""
    points = [{"nominal": "0.8", "readings": ["0.81", "0.81"]}, {"nominal": "1.6", "readings": list(second)}]
    return {"setup": SETUP | setup, "points": points}


def weights(*differences, marked=True):
    pieces = [{"nominal": str(n), "clean": True, "difference": item} for n, item in enumerate(differences, 1)]
    return {"box": {"marked": marked}, "pieces": pieces}
