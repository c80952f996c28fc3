"""Readings taken some other way: a row for each pass over the sensors, a column for each serial."""

from dataclasses import dataclass

from thermobench.inputs.files import File
from thermobench.inputs.loading import collecting
from thermobench.inputs.model import unknown_name
from thermobench.inputs.plan import Plan, Point
from thermobench.inputs.probes import Probe
from thermobench.inputs.sensors import COLD_JUNCTION, REFERENCE
from thermobench.inputs.tables import Table, heading, read_table
from thermobench.wording import Notice, Refused, error, refuse_errors, warning

_UNITS = {"c": "°C", "ohm": "Ω", "mv": "mV"}
_THERMOMETERS = {REFERENCE: "reference", COLD_JUNCTION: "cold_junction"}
_OWN_COLUMNS = (
    "point", "setpoint_c", "cycle", "reference_c", "reference_ohm", "reference_mv",
    "cold_junction_c", "cold_junction_ohm",
)  # fmt: skip


@dataclass(frozen=True)
class Cell:
    """One result: the mean of the job's `readings_per_result` readings."""

    key: str
    value: float
    unit: str
    text: str


@dataclass
class Pass:
    """One row: the reference, then the sensors, if any."""

    place: str
    thermometers: list[Cell]
    sensors: list[Cell]


def read_readings(
    file: File, plan: Plan, findings: list[Notice]
) -> dict[tuple[Point, int], list[Pass]]:
    """The passes at each point, for each load."""
    table = read_table(file, _OWN_COLUMNS.__contains__, "setpoint_c")
    own, probes = _columns(table, plan)
    load_of = {p.key: s.row.load for s in plan.sensors for p in (s, s.leads) if p}
    passes: dict[tuple[Point, int], list[Pass]] = {}
    load = min(load_of.values(), default=1)
    for row, cells in table.rows.items():
        with collecting(findings):
            where, numbers = table.place(row), _numbers(table, row, [*own.values(), *probes])
            given = {name: (numbers[i], cells[i]) for name, i in own.items() if i in numbers}
            point = _point(plan, {name: value for name, (value, _) in given.items()}, where)
            thermometers = [
                _thermometer(probe, given, where)
                for probe in (point.reference_probe, plan.junction)
                if probe
            ]
            read = [
                Cell(p.key, numbers[i], p.unit, cells[i]) for i, p in probes.items() if i in numbers
            ]
            if len(loads := {load_of[cell.key] for cell in read} or {load}) > 1:
                raise Refused([error("loads-mixed", where)])
            load = loads.pop()
            passes.setdefault((point, load), []).append(Pass(where, thermometers, read))
    if not table.rows:
        findings.append(error("no-readings", file.name))
    for (point, _), rows in passes.items():
        if rows[-1].sensors and not point.is_series:
            findings.append(warning("cycle-left-open", rows[-1].place, setpoint_c=point.setpoint_c))
    return passes


def _numbers(table: Table, row: int, columns: list[int]) -> dict[int, float]:
    numbers, problems = {}, []
    for index in columns:
        try:
            if cell := table.rows[row][index]:
                numbers[index] = table.number(cell)
        except ValueError as failure:
            place = table.place(row, table.header[index])
            problems.append(error("bad-value", place, cause=str(failure)))
    refuse_errors(problems)
    return numbers


def _columns(table: Table, plan: Plan) -> tuple[dict[str, int], dict[int, Probe]]:
    wanted = [probe for sensor in plan.sensors for probe in (sensor, sensor.leads) if probe]
    by_title = {title: probe for probe in wanted for title in (probe.key, probe.label)}
    by_title |= {sensor.serial: sensor for sensor in plan.sensors if sensor.row.element == 1}
    own: dict[str, int] = {}
    taken: dict[Probe, int] = {}
    problems = []
    for index, title in enumerate(table.header):
        name, probe = heading(title), by_title.get(title)
        if name in _OWN_COLUMNS and name not in own:
            own[name] = index
        elif probe and probe not in taken:
            taken[probe] = index
        elif probe or name in own:
            problems.append(error("repeated-column", table.name, name=title))
        elif title or any(cells[index] for cells in table.rows.values()):
            missing = [each.label for each in wanted if each.label not in table.header]
            unused = [each for each in _OWN_COLUMNS if each not in map(heading, table.header)]
            problems.append(unknown_name("column", title, missing + unused, table.name))
    if not plan.junction and any(name.startswith("cold_junction") for name in own):
        problems.append(error("junction-not-measured", table.name))
    refuse_errors(problems)
    return own, {index: probe for probe, index in taken.items()}


def _point(plan: Plan, given: dict[str, float], where: str) -> Point:
    number, setpoint = given.get("point"), given.get("setpoint_c")
    if number is None and setpoint is None:
        raise Refused([error("missing-key", where, key="setpoint_c or point")])
    matches = [
        point
        for point in plan.points
        if number in (None, point.number)
        and setpoint in (None, point.setpoint_c, plan.job.point[point.number - 1].setpoint_c)
    ]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise Refused([error("ambiguous-point", where, setpoint_c=setpoint)])
    points = ", ".join(f"{point.number}: {point.setpoint_c:g} °C" for point in plan.points)
    raise Refused([error("unknown-point", where, points=points)])


def _thermometer(probe: Probe, given: dict[str, tuple[float, str]], where: str) -> Cell:
    stem = _THERMOMETERS[probe.key]
    suffixes = [suffix for suffix in _UNITS if f"{stem}_{suffix}" in given]
    if len(suffixes) != 1:
        raise Refused([error(f"one-{probe.key}-needed", where)])
    column, unit = f"{stem}_{suffixes[0]}", _UNITS[suffixes[0]]
    value, text = given[column]
    if unit not in ("°C", probe.unit):
        raise Refused([error("reference-unit", f"{where}, {column}", unit=probe.unit)])
    curve = probe.curve.nominal  # a thermocouple's EMF has yet to be compensated
    try:
        (curve.signal if unit == "°C" else curve.temperature)(value)
    except ValueError as failure:
        raise Refused([error("bad-value", f"{where}, {column}", cause=str(failure))]) from None
    return Cell(probe.key, value, unit, text)
