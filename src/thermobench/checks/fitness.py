"""Is the bench good enough for these sensors? (GOST 8.461 §6)"""

import math
from collections.abc import Iterator, Sequence

from thermobench.inputs.plan import Plan, Point, Sensor
from thermobench.metrology.budget import expanded
from thermobench.results.budgets import expected_budget
from thermobench.results.points import UNCERTAINTY_SHARE
from thermobench.wording import Notice, error, warning

MAX_DIAMETER_MM = 6.0
MIN_ZONE_MM = 40.0


def bench_fitness(plan: Plan, pairs: Sequence[tuple[Sensor, Point]]) -> Iterator[Notice]:
    loaded: dict[Point, list[Sensor]] = {}
    for sensor, point in pairs:
        if not plan.has_failed_already(sensor.serial):
            loaded.setdefault(point, []).append(sensor)
    for point, sensors in loaded.items():
        yield from _shares_of_tolerance(plan, point, sensors)
        for sensor in sensors:
            yield from _uncertainty(plan, point, sensor)
            yield from _immersion(point, sensor)
            if point.source.kind == "dry-block":
                yield from _fit_in_block(point, sensor)


def _uncertainty(plan: Plan, point: Point, sensor: Sensor) -> Iterator[Notice]:
    terms = expected_budget(plan, point, sensor)
    limit_c = UNCERTAINTY_SHARE * plan.yardstick_c(sensor, point.setpoint_c)
    if expanded(terms) > limit_c:
        yield error(
            "expected-too-uncertain" if sensor.tolerance else "expected-above-target",
            sensor.place,
            name=sensor.label,
            setpoint_c=point.setpoint_c,
            uncertainty_c=expanded(terms),
            limit_c=limit_c,
            largest=max(terms, key=lambda term: term.contribution_c).name,
        )


def _shares_of_tolerance(plan: Plan, point: Point, sensors: list[Sensor]) -> Iterator[Notice]:
    t, source = point.setpoint_c, point.source
    tightest = min(sensors, key=lambda sensor: plan.yardstick_c(sensor, t))
    tolerance_c = plan.yardstick_c(tightest, t)
    vertical_c, horizontal_c = source.vertical_gradient_c.at(t), source.horizontal_gradient_c.at(t)
    of_source = [("source-instability", source.instability_c.at(t), 5)]
    if source.kind == "liquid-bath":
        of_source.append(("bath-non-uniformity", max(vertical_c, horizontal_c), 5))
    else:
        of_source += [
            ("vertical-gradient", vertical_c, 3),
            ("horizontal-gradient", horizontal_c, 5),
        ]
        if source.element_gradient_c:
            of_source.append(("element-gradient", source.element_gradient_c.at(t), 5))
    of_reference = [("reference-uncertainty", point.reference.expanded_uncertainty_c.at(t), 3)]
    for owner, items in (
        (point.source_name, of_source),
        (point.reference_probe.label, of_reference),
    ):
        for code, value_c, divisor in items:
            if value_c > (limit_c := tolerance_c / divisor) + 1e-12:
                figures = {"value_c": value_c, "limit_c": limit_c, "divisor": divisor}
                yield warning(code, plan.place(owner), setpoint_c=t, name=tightest.label, **figures)

    # A source can meet its 1/5 and still never meet the limit of the wait.
    noise_c = max(
        probe.accuracy.repeatability
        / math.sqrt(plan.job.readings_per_result)
        / probe.curve.slope(t)
        for probe in (point.reference_probe, tightest)
    )
    swing_c, limit_c = 2 * source.instability_c.at(t) + noise_c, plan.rules.wait_share * tolerance_c
    if swing_c > limit_c:
        where = plan.place(point.source_name)
        yield warning("may-never-settle", where, setpoint_c=t, value_c=swing_c, limit_c=limit_c)


def _immersion(point: Point, sensor: Sensor) -> Iterator[Notice]:
    row, reference_mm = sensor.row, point.reference.immersion_mm
    if row.immersion_mm is None:
        return
    needed_mm = row.min_immersion_mm or 0
    if point.source.kind == "dry-block" and row.diameter_mm:
        needed_mm = max(needed_mm, 15 * row.diameter_mm + (row.element_length_mm or 0))
    if row.immersion_mm < needed_mm:
        yield warning("immersion", sensor.place, value_mm=row.immersion_mm, limit_mm=needed_mm)
    is_corrected = row.gradient_correction_c or point.gradient_correction_c
    is_shallower = reference_mm is not None and row.immersion_mm < reference_mm
    if point.source.kind == "liquid-bath" and is_shallower and not is_corrected:
        yield warning("shallower", sensor.place, value_mm=row.immersion_mm, limit_mm=reference_mm)


def _fit_in_block(point: Point, sensor: Sensor) -> Iterator[Notice]:
    row, block, where = sensor.row, point.source, sensor.place
    zone_mm = max(MIN_ZONE_MM, row.element_length_mm or 0)
    if block.isothermal_zone_mm and block.isothermal_zone_mm < zone_mm:
        yield warning("isothermal-zone", where, value_mm=block.isothermal_zone_mm, limit_mm=zone_mm)
    if row.diameter_mm and row.diameter_mm > MAX_DIAMETER_MM:
        yield warning("sensor-diameter", where, value_mm=row.diameter_mm, limit_mm=MAX_DIAMETER_MM)
    if row.diameter_mm and block.hole_diameter_mm:
        clearance_mm = round(block.hole_diameter_mm - row.diameter_mm, 6)
        if clearance_mm > (limit_mm := 1.0 if point.setpoint_c > 660 else 0.5):
            yield warning("hole-clearance", where, value_mm=clearance_mm, limit_mm=limit_mm)
        if clearance_mm / 2 > (limit_mm := 0.5 if block.alumina_filled else 0.1):
            yield warning("annular-gap", where, value_mm=clearance_mm / 2, limit_mm=limit_mm)
