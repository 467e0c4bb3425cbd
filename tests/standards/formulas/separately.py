"""The library's worked examples in plain floating point, with sensitivities worked out on paper.

It imports nothing of the product, and reads only the examples' readings and their references' tables.
"""

import math
import re
from decimal import ROUND_CEILING, Decimal
from statistics import fmean, stdev

import numpy as np
from numpy import interp
from scipy.optimize import brentq
from scipy.stats import t as student

ROOT_3, INFINITE = math.sqrt(3), math.inf
PREFIXES = {"n": 1e-9, "μ": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6}
OTHER_UNITS = {"": 1, "kgf/cm²": 98066.5, "lbf·ft": 0.45359237 * 9.80665 * 0.3048}
SHARES = {"%": 1e-2, "ppm": 1e-6}


def numbers(value):
    if isinstance(value, dict):
        return {key: numbers(member) for key, member in value.items()}
    if isinstance(value, list):
        return [numbers(member) for member in value]
    return float(value) if isinstance(value, str) and re.fullmatch(r"[-+\d.e]+", value) else value


def size_of(unit):
    """In volts, amperes, ohms, hertz, grams, pascals, newton metres or degrees."""
    if unit in OTHER_UNITS:
        return OTHER_UNITS[unit]
    return PREFIXES[re.fullmatch(r"(.?)(V|A|Ω|Hz|g|Pa|N·m|°C)", unit)[1]]


def amount(text, at=0):
    """Of `2 mV`, or of `20 ppm + 2 μV` at a value."""
    terms = [(*term.split(), "")[:2] for term in text.split(" + ")]
    return sum(float(x) * (SHARES[unit] * abs(at) if unit in SHARES else size_of(unit)) for x, unit in terms)


def within(text, value):
    low, high = ("-" + text[1:], text[1:]) if text[0] == "±" else text.split(" ~ ")
    return amount(low) - 1e-12 <= value <= amount(high) + 1e-12


def lines_of(references, kind, **wanted):
    lines = [line for item in references if item["kind"] == kind for line in item["lines"]]
    return [line for line in lines if all(line.get(key, "") == text for key, text in wanted.items())]


def specified(lines, value, frequency=None, column="mpe"):
    """The examples list their ranges and bands from the lowest up."""
    lines = [line for line in lines if not frequency or within(line["frequency"], frequency)]
    return amount(next(line for line in lines if within(line["range"], value))[column], value)


def stated(key, value, terms, probability=None):
    """`terms` are contributions, or pairs of one and its degrees of freedom. U has two figures, rounded up."""
    terms = [term if isinstance(term, tuple) else (term, INFINITE) for term in terms]
    combined, k = math.hypot(*(u for u, _ in terms)), 2
    if probability:
        dof = combined**4 / (sum(u**4 / dof for u, dof in terms) or 1e-300)
        k = round(student.ppf((1 + probability) / 2, math.floor(min(dof, 1e9))), 2)
    expanded = Decimal(f"{k * combined:.9e}")
    step = Decimal(1).scaleb(expanded.adjusted() - 1)
    shown = Decimal(f"{value:.11f}" if abs(step) > 1e-8 else f"{value:.11e}").quantize(step) + 0
    return {key: f"{shown:f}", f"{key}_expanded": f"{expanded.quantize(step, ROUND_CEILING):f}"}


def scatter(readings):
    return stdev(readings) / math.sqrt(len(readings)), len(readings) - 1


def balance(r):
    d, repeats, corners = r["setup"]["step"], r["repeatability"]["repeats"], r["eccentricity"]
    worst = max(abs(corner - corners["centre"]) for corner in corners["corners"])
    return {
        "repeatability": {"s": f"{stdev(repeats):.5f}"},
        "eccentricity": {"off_centre": f"{worst:.4f}"},
        "points": [
            stated(
                "error",
                p["shown"] - p["load"],
                [
                    d / 2 / ROOT_3,
                    d / 2 / ROOT_3 * (p["load"] > 0),
                    (stdev(repeats), len(repeats) - 1),
                    p["shown"] * worst / (2 * corners["corner_load"] * ROOT_3),
                    *(p["weights_mpe"] / ROOT_3 / part for part in (1, 4, 3)),
                ],
                0.9545,
            )
            for p in r["points"]
        ],
    }


def calliper(r):
    s = r["setup"]
    away = abs(fmean(r["room"]["temperature"]) - 20)
    return {
        "points": [
            stated(
                "error",
                fmean(p["readings"]) - p["nominal"],
                [
                    scatter(p["readings"]),
                    s["step"] / 2 / ROOT_3,
                    s["blocks_mpe"] / ROOT_3,
                    s["jaws_effect"] / ROOT_3,
                    p["nominal"] * 11.5e-6 * s["swing"] / ROOT_3,
                    p["nominal"] * away * 2e-6 / math.sqrt(6),
                ],
                0.95,
            )
            for p in r["points"]
        ]
    }


def thermometer(r):
    s, ref, rows = r["setup"], r["standard"], []
    for p in r["points"]:
        at = fmean(p["standard_readings"])
        differences = [a - b for a, b in zip(p["readings"], p["standard_readings"], strict=True)]
        terms = [
            scatter(differences),
            interp(at, ref["table_points"], ref["table_expanded"]) / ref["table_k"],
            *(half / ROOT_3 for half in (ref["drift"], s["step"] / 2, s["uniformity"], s["stability"])),
        ]
        correction = interp(at, ref["table_points"], ref["table_corrections"])
        rows.append(stated("error", fmean(differences) - correction, terms, 0.9545))
    return {"points": rows}


def water(t):
    """In g/mL (Tanaka and others, 2001)."""
    return 0.99997495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def pressure_gauge(r):
    ref, repeats = r["standard"], r["repeatability"]["repeats"]
    return {
        "points": [
            stated(
                "error",
                (p["rising"] + p["falling"]) / 2
                - p["nominal"]
                - interp(p["nominal"], ref["table_points"], ref["table_corrections"]),
                [
                    interp(p["nominal"], ref["table_points"], ref["table_expanded"]) / ref["table_k"],
                    ref["drift"] / ROOT_3,
                    r["setup"]["division"] / 10 / ROOT_3,
                    abs(p["rising"] - p["falling"]) / 2 / ROOT_3,
                    (stdev(repeats) / math.sqrt(2), len(repeats) - 1),
                ],
            )
            | {"hysteresis": f"{abs(p['rising'] - p['falling']):.3f}"}
            for p in r["points"]
        ]
    }


def multimeter(r):
    return {
        "points": [
            stated(
                "error",
                fmean(p["readings"]) - p["applied"],
                [
                    scatter(p["readings"]),
                    p["step"] / 2 / ROOT_3,
                    (abs(p["applied"]) * r["setup"]["source_pct"] / 100 + r["setup"]["source_floor"])
                    / ROOT_3,
                ],
                0.95,
            )
            for p in r["points"]
        ]
    }


def volume(r):
    s, room, rows = r["setup"], r["room"], []
    t_air, humidity = fmean(room["temperature"]), fmean(room["humidity"])
    air = (0.34848 * room["pressure"] - 0.009 * humidity * math.exp(0.061 * t_air)) / (273.15 + t_air) / 1000

    for p in r["points"]:
        t, mass = p["water_temperature"], fmean(p["masses"])
        net, glass = water(t) - air, 1 - s["expansion"] * (t - 20)
        v = mass / net * (1 - air / 8) * glass
        per_kelvin = v * ((water(t - 0.001) - water(t + 0.001)) / 0.002 / net - s["expansion"] / glass)
        u, dof = scatter(p["masses"])
        terms = [
            (u * v / mass, dof),
            2 * s["balance_mpe"] / math.sqrt(6) * v / mass,
            per_kelvin * s["thermometer_mpe"] / ROOT_3,
            v / net * 1e-5 / ROOT_3,
            v * (1 / net - 1 / (8 - air)) * 1e-5 / ROOT_3,
            v / glass * (t - 20) * s["expansion"] / 10 / ROOT_3,
            s["meniscus_effect"] / ROOT_3,
        ]
        rows.append(stated("error", p["nominal"] - v, terms, 0.9545))
    return {"points": rows}


def ph_meter(r):
    s = r["setup"]
    return {
        "points": [
            stated(
                "error",
                fmean(p["readings"]) - p["buffer"],
                [
                    scatter(p["readings"]),
                    s["step"] / 2 / ROOT_3,
                    p["buffer_u"] / p["buffer_k"],
                    p["per_kelvin"] * s["swing"] / ROOT_3,
                    s["junction_effect"] / ROOT_3,
                ],
                0.9545,
            )
            for p in r["points"]
        ]
    }


def comparison(r):
    s, rows = r["setup"], []
    for p in r["points"]:
        terms = [
            scatter(p["readings"]),
            s["step"] / 2 / ROOT_3,
            s["standard_mpe"] / ROOT_3,
            s["standard_u"] / s["standard_k"],
        ]
        allowed = (
            abs(fmean(p["readings"])) * s["of_reading"] + (s["top"] - s["bottom"]) * s["of_span"]
        ) / 100
        rows.append(
            stated("error", fmean(p["readings"]) - p["nominal"], terms, 0.9545)
            | {"error_permitted": f"±{allowed + s['digits'] * s['step']:.10g}"}
        )
    return {"points": rows}


def digital_multimeter(r, references):
    def point(name, row):
        p = {key.removeprefix(f"{name}_"): value for key, value in row.items()}
        if p["readings"] == ["OL"]:
            return {}
        unit, lines = size_of(p["unit"]), lines_of(references, "calibrator", quantity=name.upper())
        source = specified(lines, p["applied"] * unit, p.get("frequency")) / unit
        terms = [scatter(p["readings"]), p["step"] / 2 / ROOT_3, source / ROOT_3]
        return stated(f"{name}_error", fmean(p["readings"]) - p["applied"], terms, 0.9545)

    return {
        name: [point(name, row) for row in r[name]]
        for name in ("dcv", "acv", "dci", "aci", "ohm")
        if name in r
    }


def dial_gauge(r, references):
    s, repeats, rows = r["setup"], r["repeatability"]["repeats"], []
    unit = size_of(s["unit"])
    for p in r["points"]:
        terms = [
            specified(lines_of(references, "pressure_standard"), p["nominal"] * unit) / unit / ROOT_3,
            s["division"] / 10 / ROOT_3,
            (stdev(repeats), len(repeats) - 1),
        ]
        rows.append(
            stated(
                "error", max(p["rising"] - p["nominal"], p["falling"] - p["nominal"], key=abs), terms, 0.9545
            )
        )
    return {"points": rows}


def sprt_temperature(ratio):
    """The ITS-90's reference function above 0 °C, solved for t."""
    c = (2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444)
    c += (0.00511868, 0.00187982, -0.00204472, -0.00046122, 0.00045724)
    return brentq(lambda t: np.polyval(c[::-1], (t - 481) / 481) - ratio, -1, 962, xtol=1e-13)


def pt100(r, references):
    """The sensitivities of the curve are found by moving each input and fitting again."""
    points, meter = r["points"], lines_of(references, "ohmmeter")
    rtp, a, b = (
        amount(lines_of(references, "sprt", quantity=name)[0]["value"]) for name in ("Rtp", "a8", "b8")
    )
    certified = lines_of(references, "sprt", quantity="temperature")

    def temperature(ohms):
        w = ohms / rtp
        return sprt_temperature(w - a * (w - 1) - b * (w - 1) ** 2)

    ts = np.array([temperature(p["sprt_reading"]) for p in points])
    rs = np.array([fmean(p["readings"]) for p in points])
    # What one standard uncertainty of each input does to the temperatures, and to the resistances.
    still, own = np.zeros(len(points)), np.eye(len(points))
    moves = [
        (np.array([specified(certified, p["nominal"], column="expanded") / 2 for p in points]), still),
        (still + r["setup"]["drift"] / ROOT_3, still),
        (still, np.array([specified(meter, ohms) / ROOT_3 for ohms in rs])),
    ]
    for one, p, t in zip(own, points, ts, strict=True):
        read = temperature(p["sprt_reading"] + specified(meter, p["sprt_reading"]) / ROOT_3) - t
        moves += [(one * read, still), (one * r["setup"]["uniformity"] / ROOT_3, still)]
        moves += [(still, one * scatter(p["readings"])[0])]

    def moved(result):
        return [(result(ts + dt / 8, rs + dr / 8) - result(ts - dt / 8, rs - dr / 8)) * 4 for dt, dr in moves]

    curve, covariance = np.polyfit(ts, rs, 2, cov=True)

    def of_curve(key, result):
        steps = np.diag(np.sqrt(np.diag(covariance)))
        slopes = np.array([(result(curve + h) - result(curve - h)) / 2 / h.sum() for h in steps])
        terms = [math.sqrt(slopes @ covariance @ slopes), *moved(lambda x, y: result(np.polyfit(x, y, 2)))]
        return stated(key, result(curve), terms)

    def at_point(n):
        def error(x, y):
            return (math.sqrt(3.9083e-3**2 - 4 * 5.775e-7 * (y[n] / 100 - 1)) - 3.9083e-3) / -11.55e-7 - x[n]

        residual = round((rs[n] - np.polyval(curve, ts[n])) * 1000, 1) + 0
        return stated("error", error(ts, rs), moved(error)) | {"residual": f"{residual:.1f}"}

    return {
        "points": [at_point(n) for n in range(len(points))],
        "curve": of_curve("r0", lambda c: c[2])
        | of_curve("a", lambda c: c[1] / c[2])
        | of_curve("b", lambda c: c[0] / c[2]),
        "values": [of_curve("resistance", lambda c, t=row["at"]: np.polyval(c, t)) for row in r["values"]],
    }


def chamber(r, references):
    def certified(channel, column, at):
        lines = lines_of(references, "logger", channel=str(channel))
        return interp(at, *([amount(line[key]) for line in lines] for key in ("point", column)))

    def set_point(setting, rows):
        at, channels = setting["nominal"], range(1, 10)
        log = np.array([[row[f"t{n}"] + certified(n, "correction", at) for n in channels] for row in rows])

        def deviation(key, place):
            channel = int(place) % 9
            terms = [certified(channel + 1, "expanded", at) / 2, stdev(log[:, 4])]
            terms += [r["setup"]["step"] / 2 / ROOT_3, r["setup"]["drift"] / ROOT_3]
            return stated(key, log.flat[place] - at, terms)

        return (
            deviation("upper", log.argmax())
            | deviation("lower", log.argmin())
            | {
                "uniformity": f"{np.ptp(log, axis=1).mean():.2f}",
                "fluctuation": f"{np.ptp(log, axis=0).max() / 2:.2f}",
            }
        )

    copies = [key.removeprefix("setting") for key in r if key.startswith("setting")]
    return {f"setting{n}": set_point(r[f"setting{n}"], r[f"log{n}"]) for n in copies}


def moist_air(room):
    """In kg/m³ (CIPM-2007)."""
    t, p = fmean(room["temperature"]), room["pressure"] * 100
    kelvin = t + 273.15
    saturated = math.exp(1.2378847e-5 * kelvin**2 - 1.9121316e-2 * kelvin + 33.93711047 - 6343.1645 / kelvin)
    x = fmean(room["humidity"]) / 100 * (1.00062 + 3.14e-8 * p + 5.6e-7 * t**2) * saturated / p
    first = 1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t**2
    first += (5.707e-6 - 2.051e-8 * t) * x + (1.9898e-4 - 2.376e-6 * t) * x**2
    z = 1 - p / kelvin * first + (p / kelvin) ** 2 * (1.83e-11 - 0.765e-8 * x**2)
    return 3.483740e-3 * p / (z * kelvin) * (1 - 0.3780 * x)


def weights(r, references):
    s, excess, rows = r["setup"], moist_air(r["room"]) - 1.2, []
    for p in r["pieces"]:
        grams = p["nominal"] * size_of(p["unit"])
        lines = lines_of(references, "weights", channel=p.get("standard_mark", ""))
        (line,) = (line for line in lines if math.isclose(amount(line["point"]), grams))
        expanded, lighter = amount(line["expanded"]) * 1000, 1 / s["density"] - 1 / 8000
        terms = [
            scatter(p["differences"]),
            expanded / 2,
            expanded / ROOT_3,
            specified(lines_of(references, "mass_comparator"), grams) * 1000 / ROOT_3,
            grams * 1000 * excess / s["density"] ** 2 * s["density_limit"] / ROOT_3,
            grams * 1000 * lighter * 0.01 / ROOT_3,
        ]
        value = fmean(p["differences"]) + amount(line["correction"]) * 1000 + grams * 1000 * excess * lighter
        rows.append(stated("correction", value, terms, 0.9545))
    return {"pieces": rows}


def pipette(r, references):
    s, air, rows = r["setup"], moist_air(r["room"]) / 1000, []
    for p in r["points"]:
        t, mass = p["water_temperature"], fmean(p["masses"])
        net, body = water(t) - air, 1 - s["expansion"] * (t - 20)
        k = (1 - air / 8) / net * body
        share = 100 * mass * k / p["nominal"]
        per_kelvin = (water(t - 0.001) - water(t + 0.001)) / 0.002 / net - s["expansion"] / body
        u, dof = scatter(p["masses"])
        relative = [
            specified(lines_of(references, "balance"), mass / 1000) * 1000 / mass,
            s["evaporation"] / mass,
            per_kelvin * specified(lines_of(references, "thermometer"), t),
            1e-5 / net,
            1e-5 * (1 / net - 1 / (8 - air)),
            (t - 20) * s["expansion"] / 10 / body,
            s["handling"] / 100,
        ]
        terms = [(share * u / mass, dof), *(share * half / ROOT_3 for half in relative)]
        figures = {"factor": f"{k:.5f}", "variation": f"{100 * stdev(p['masses']) / mass:.2f}"}
        rows.append(stated("error", share - 100, terms, 0.9545) | figures)
    return {"points": rows}


def torque_wrench(r, references):
    s, rows = r["setup"], []
    unit = size_of(s["unit"])
    for p in r["points"]:
        torque, (u, dof) = fmean(p["readings"]), scatter(p["readings"])
        per_torque = 100 * p["nominal"] / torque**2
        terms = [
            (per_torque * u, dof),
            per_torque * specified(lines_of(references, "torque_tester"), torque * unit) / unit / ROOT_3,
            per_torque * p["nominal"] * s["loading"] / 100 / ROOT_3,
            100 / torque * s["step"] / 2 / ROOT_3,
        ]
        spread = 100 * (max(p["readings"]) - min(p["readings"])) / torque
        rows.append(
            stated("error", 100 * (p["nominal"] / torque - 1), terms, 0.9545) | {"spread": f"{spread:.1f}"}
        )
    return {"points": rows}
