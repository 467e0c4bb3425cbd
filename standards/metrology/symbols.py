"""Units as labs write them, taken apart into symbols whose meaning is certain.

Pint's own reader would take pH for a picohenry and r/min for a frequency of 2π/60 Hz, so it is given only names from here.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

_WHOLE = {
    spelling: unit
    for unit, spellings in {
        "°C": "°c oC degC 摄氏度",
        "°F": "°f degF 华氏度",
        "%RH": "%rh %Rh RH% %R.H. %(RH)",
        "%FS": "%fs %(FS) %F.S %F.S. %F·S",
        "r/min": "rpm RPM r·min-1 rev/min 转/分 转/分钟",
        "kgf/cm2": "kgf·cm-2 kg/cm2 Kgf/cm2 Kg/cm2",
        "psi": "PSI Psi",
        "mmHg": "mmhg MMHG 毫米汞柱",
        "ppm": "PPM",
        "′": "' arcmin",
        "′′": '" arcsec',
    }.items()
    for spelling in spellings.split()
}
_WORDS = dict(
    item.split(":")
    for item in """
    米:m 厘米:cm 毫米:mm 微米:μm 千克:kg 公斤:kg 克:g 毫克:mg 吨:t 升:L 毫升:mL 微升:μL 秒:s 分钟:min 小时:h
    帕:Pa 千帕:kPa 兆帕:MPa 牛:N 千牛:kN 伏:V 安:A 欧:Ω 欧姆:Ω ohm:Ω Kg:kg KN:kN deg:° sec:s
    Ohm:Ω mohm:mΩ kohm:kΩ kOhm:kΩ Mohm:MΩ MOhm:MΩ 千欧:kΩ 兆欧:MΩ 毫伏:mV 千伏:kV 毫安:mA 微安:μA 赫兹:Hz
    """.split()  # noqa: SIM905
)
_TORQUE = re.compile(r"([mcdk]?N|k?gf|lbf|ozf)[-.]?(m|cm|mm|ft|in)")
_TIMES = re.compile(r"\s*[·⋅•∙・*×]\s*")
_FACTOR = re.compile(r"(?P<symbol>.*?[^\d-])(?P<power>-?[1-4])?")

_PREFIXES = {"p": "pico", "n": "nano", "μ": "micro", "u": "micro", "m": "milli", "c": "centi", "d": "deci"}
_PREFIXES |= {"h": "hecto", "k": "kilo", "M": "mega", "G": "giga", "T": "tera", "": ""}
# Each symbol with Pint's name for it. A third word keeps apart what has one dimension and is not one kind of quantity.
_PREFIXED = """
    m:meter g:gram s:second A:ampere mol:mole Hz:hertz N:newton Pa:pascal bar:bar J:joule:energy Wh:watt_hour:energy
    W:watt V:volt Ω:ohm S:siemens F:farad H:henry T:tesla L:liter l:liter lx:lux K:kelvin:temperature
    rad:radian:angle Bq:becquerel:activity Gy:gray:dose Sv:sievert:equivalent gf:force_gram
"""
_PLAIN = """
    t:metric_ton lb:pound oz:ounce in:inch ft:foot min:minute h:hour lbf:force_pound tf:force_metric_ton
    ozf:force_ounce daN:decanewton ct:carat mTorr:millitorr mH2O:meter_H2O
    psi:psi atm:atm Torr:torr mmHg:mmHg inHg:inHg mmH2O:mmH2O cmH2O:cmH2O
    °C:delta_degC:temperature °F:delta_degF:temperature °:degree:angle ′:arcminute:angle ′′:arcsecond:angle
    %:percent ‰:permille ppm:ppm
"""
# As often degrees, hardness or acidity as what the SI means by them.
_DOUBTFUL = ("F", "pH", "H", "T")


def _entries(table: str) -> list[list[str]]:
    return [f"{item}:".split(":")[:3] for item in table.split()]


_SYMBOLS = {
    prefix + symbol: (spelt + name, kind)
    for prefix, spelt in _PREFIXES.items()
    for symbol, name, kind in _entries(_PREFIXED)
    if prefix + symbol not in _DOUBTFUL
} | {symbol: (name, kind) for symbol, name, kind in _entries(_PLAIN)}
_TENS = dict(zip("pnμumcdhkMGT", (-12, -9, -6, -6, -3, -2, -1, 2, 3, 6, 9, 12), strict=True))
_STEMS = {
    spelt + name: (name, _TENS.get(prefix, 0))
    for prefix, spelt in _PREFIXES.items()
    for _symbol, name, _kind in _entries(_PREFIXED)
} | {"delta_degC": ("kelvin", 0), "percent": ("", -2), "permille": ("", -3), "ppm": ("", -6)}


def stem_of(name: str) -> tuple[str, int]:
    """One of Pint's names without its prefix, and the power of ten. A ratio has no stem."""
    return _STEMS.get(name, (name, 0))


@dataclass(frozen=True)
class Unit:
    # Pint's names, each with its power.
    factors: tuple[tuple[str, int], ...]
    # What must be the same in a unit that it converts to: kinds of quantity, and symbols that nobody knows.
    marks: frozenset[tuple[str, int]]
    known: bool


def spelled(unit: str) -> str:
    """One spelling for ℃ and °C, µ and μ, cm² and cm^2, Nm and N·m."""
    plain = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°"))
    plain = _TIMES.sub("·", plain).replace("−", "-").replace("^", "").replace(" ", "")
    if torque := _TORQUE.fullmatch(plain):
        return "·".join(torque.groups())
    return _WHOLE.get(plain) or "/".join(_WORDS.get(part, part) for part in plain.split("/"))


@lru_cache(maxsize=1024)
def read_unit(unit: str) -> Unit:
    plain = spelled(unit)
    above, stroke, below = plain.partition("/")
    if "/" in below or ("·" in below and not below.startswith("(")):  # W/m·K may be read in two ways
        return Unit((), frozenset({(plain, 1)}), known=False)
    factors, marks = [], Counter[str]()
    for sign, side in ((1, "" if above == "1" and stroke else above), (-1, below.strip("()"))):
        for written in filter(None, side.split("·")):
            match = _FACTOR.fullmatch(written)
            symbol, power = (match["symbol"], int(match["power"] or 1)) if match else (written, 1)
            name, mark = _SYMBOLS.get(symbol, ("", f"“{symbol}”"))
            if name:
                factors.append((name, sign * power))
            if mark:
                marks[mark] += sign * power
    return Unit(tuple(factors), frozenset(marks.items()), known=not any("“" in mark for mark in marks))
