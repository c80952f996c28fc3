"""Readings taken some other way: a row for each pass over the sensors, a column for each serial."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from thermobench.inputs.files import File
from thermobench.inputs.model import unknown_name
from thermobench.inputs.plan import Plan, Point, Sensor
from thermobench.inputs.sensors import REFERENCE
from thermobench.inputs.tables import Table, heading, read_table
from thermobench.wording import Notice, Refused, error, warning

_REFERENCE_UNITS = {"reference_c": "°C", "reference_ohm": "Ω", "reference_mv": "mV"}
_OWN_COLUMNS = ("point", "setpoint_c", "cycle", *_REFERENCE_UNITS)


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
    cells: list[Cell] = field(default_factory=list)


def read_readings(file: File, plan: Plan, findings: list[Notice]) -> dict[Point, list[Pass]]:
    table = read_table(file, _REFERENCE_UNITS.__contains__, "reference_ohm or reference_c")
    own, sensors = _columns(table, plan)
    passes: dict[Point, list[Pass]] = {}
    for row, cells in table.rows.items():
        where = table.place(row)
        numbers = {}
        for index in (*own.values(), *sensors):
            try:
                numbers[index] = table.number(cells[index]) if cells[index] else None
            except ValueError as failure:
                place = table.place(row, table.header[index])
                findings.append(error("bad-value", place, cause=str(failure)))
        if len(numbers) < len(own) + len(sensors):
            continue
        given = {name: value for name, i in own.items() if (value := numbers[i]) is not None}
        try:
            point = _point(plan, given, where)
            column, value = _reference(point, given, where)
        except Refused as refusal:
            findings += refusal.findings
            continue
        read = [Cell(REFERENCE, value, _REFERENCE_UNITS[column], cells[own[column]])]
        for index, sensor in sensors.items():
            if (signal := numbers[index]) is not None:
                read.append(Cell(sensor.key, signal, sensor.curve.unit, cells[index]))
        passes.setdefault(point, []).append(Pass(where, read))
    if not table.rows:
        findings.append(error("no-readings", file.name))
    findings += _open_cycles(passes)
    return passes


def _columns(table: Table, plan: Plan) -> tuple[dict[str, int], dict[int, Sensor]]:
    by_title = {sensor.key: sensor for sensor in plan.sensors}
    by_title |= {sensor.serial: sensor for sensor in plan.sensors if sensor.row.element == 1}
    own: dict[str, int] = {}
    sensors: dict[int, Sensor] = {}
    taken: set[Sensor] = set()
    problems = []
    for index, title in enumerate(table.header):
        name, sensor = heading(title), by_title.get(title)
        if name in _OWN_COLUMNS and name not in own:
            own[name] = index
        elif sensor and sensor not in taken:
            sensors[index] = sensor
            taken.add(sensor)
        elif sensor or name in own:
            problems.append(error("repeated-column", table.name, name=title))
        elif title or any(cells[index] for cells in table.rows.values()):
            missing = [each.label for each in plan.sensors if each.label not in table.header]
            unused = [each for each in _OWN_COLUMNS if each not in map(heading, table.header)]
            problems.append(unknown_name("column", title, missing + unused, table.name))
    if problems:
        raise Refused(problems)
    return own, sensors


def _point(plan: Plan, given: dict[str, float], where: str) -> Point:
    number, setpoint = given.get("point"), given.get("setpoint_c")
    if number is None and setpoint is None:
        raise Refused([error("missing-key", where, key="setpoint_c or point")])
    matches = [
        point
        for point in plan.points
        if number in (None, point.number) and setpoint in (None, point.setpoint_c)
    ]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise Refused([error("ambiguous-point", where, setpoint_c=setpoint)])
    points = ", ".join(f"{point.number}: {point.setpoint_c:g} °C" for point in plan.points)
    raise Refused([error("unknown-point", where, points=points)])


def _reference(point: Point, given: dict[str, float], where: str) -> tuple[str, float]:
    columns = [column for column in _REFERENCE_UNITS if column in given]
    if len(columns) != 1:
        raise Refused([error("one-reference-needed", where)])
    column, curve = columns[0], point.reference.curve
    if _REFERENCE_UNITS[column] not in ("°C", curve.unit):
        raise Refused([error("reference-unit", f"{where}, {column}", unit=curve.unit)])
    try:
        (curve.signal if column == "reference_c" else curve.temperature)(given[column])
    except ValueError as failure:
        raise Refused([error("bad-value", f"{where}, {column}", cause=str(failure))]) from None
    return column, given[column]


def _open_cycles(passes: dict[Point, list[Pass]]) -> Iterator[Notice]:
    for point, rows in passes.items():
        if len(rows[-1].cells) > 1:
            yield warning("cycle-left-open", rows[-1].place, setpoint_c=point.setpoint_c)
