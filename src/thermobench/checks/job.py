"""Whether a job makes sense: its sensors, its points, its room and its certificates."""

from collections.abc import Iterator
from datetime import date

from thermobench.inputs.model import Profile
from thermobench.inputs.plan import Plan, Point, Sensor
from thermobench.metrology.curves import MARGIN_C, Range, within
from thermobench.wording import Notice, error, info, warning

#: How far from its set point a source may well sit.
_USUAL_OFFSET_C = 0.5


def job_problems(plan: Plan, day: date) -> Iterator[Notice]:
    if plan.job.room:
        yield from plan.rules.room_problems(plan.job.room, f"{plan.job_name}, room")
    yield from certificate_problems(plan, day)
    for sensor in plan.sensors:
        yield from _wires(sensor)
        yield from _required_points(plan, sensor)
        for point in plan.points:
            reference = point.reference_probe
            if (sensor.readout, sensor.channel) == (reference.readout, reference.channel):
                yield error(
                    "channel-taken", sensor.place, channel=sensor.channel, first=reference.place
                )
        tolerance, (low, high) = sensor.tolerance, sensor.row.range_c
        is_marked = None not in (sensor.row.range_min_c, sensor.row.range_max_c)
        if (
            tolerance
            and is_marked
            and not (tolerance.range_c[0] <= low and high <= tolerance.range_c[1])
        ):
            low, high = tolerance.range_c
            yield info("range-beyond-class", sensor.place, name=tolerance.name, low=low, high=high)


def certificate_problems(plan: Plan, day: date) -> Iterator[Notice]:
    for name in plan.used:
        certificate = plan.bench.equipment[name].certificate
        if certificate is None:
            yield warning("no-certificate", plan.place(name))
        elif certificate.valid_until < day:
            until = certificate.valid_until.isoformat()
            yield error(
                "certificate-lapsed", plan.place(name), number=certificate.number, until=until
            )


def _wires(sensor: Sensor) -> Iterator[Notice]:
    row, tolerance = sensor.row, sensor.tolerance
    if row.wires is None:
        yield warning("wires-not-stated", sensor.place)
    elif row.wires < 4 and row.lead_ohm is None:
        yield warning("leads-not-stated", sensor.place, wires=row.wires)
    # Classes AA and A, under any of their names, and whatever is as tight.
    if row.wires == 2 and tolerance and tolerance.bands[0].constant_c <= 0.15:
        yield error("two-wire-class", sensor.place, name=tolerance.name)


def _required_points(plan: Plan, sensor: Sensor) -> Iterator[Notice]:
    for low, high in plan.rules.required_c.get(sensor.key, []):
        serving = [point for point in plan.points if within(point.setpoint_c, (low, high))]
        if not serving:
            yield error(
                "missing-point", plan.job_name, low=low, high=high, procedure=plan.job.procedure
            )
        elif not any(within(p.setpoint_c, (low, high), -_USUAL_OFFSET_C) for p in serving):
            yield info("point-at-edge", plan.point_place(serving[0]), low=low, high=high)


def range_problems(plan: Plan, findings: list[Notice]) -> list[tuple[Sensor, Point]]:
    """Add the set points that something cannot take; give the pairs that are sound."""
    pairs = []
    for point in plan.points:
        findings += (for_point := list(_equipment_ranges(plan, point)))
        for sensor in plan.sensors:
            findings += (for_sensor := list(_sensor_ranges(plan, point, sensor)))
            if not (for_point or for_sensor):
                pairs.append((sensor, point))
    return pairs


def _outside(
    code: str, where: str, name: str, t: float, range_c: Range, margin_c: float = 0.0
) -> Iterator[Notice]:
    if not within(t, range_c, margin_c):
        yield error(code, where, t=t, name=name, low=range_c[0], high=range_c[1])


def _equipment_ranges(plan: Plan, point: Point) -> Iterator[Notice]:
    t, where, reference = point.setpoint_c, plan.point_place(point), point.reference
    name = point.reference_probe.label
    yield from _outside("outside-source", where, point.source_name, t, point.source.range_c)
    if not within(t, reference.range_c):
        yield from _outside("outside-reference", where, name, t, reference.range_c)
        return
    # A certificate's "0…0.01 °C" is no reason to refuse the ice point.
    yield from _outside("outside-coefficients", where, name, t, reference.curve.range_c, 0.01)
    for owner, entry in ((name, reference), (point.source_name, point.source)):
        for key, figure in entry:
            if isinstance(figure, Profile):
                yield from _outside(
                    "outside-pairs", plan.place(owner), key, t, figure.range_c, MARGIN_C
                )


def _sensor_ranges(plan: Plan, point: Point, sensor: Sensor) -> Iterator[Notice]:
    t, (low, high) = point.setpoint_c, sensor.row.range_c
    if (hottest_c := max(t, point.source.parking_c)) > high:
        yield error("would-overheat", sensor.place, t=hottest_c, name=sensor.label, high=high)
    elif t < low:
        yield from _outside("outside-sensor", sensor.place, sensor.label, t, (low, high))
    elif sensor.tolerance:
        yield from _outside(
            "outside-class", sensor.place, sensor.tolerance.name, t, sensor.tolerance.range_c
        )
