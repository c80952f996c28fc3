"""The factory inspection of platinum thermometers by JB/T 8622-1997 (§7.2 and §7.4)."""

from collections.abc import Iterator

from thermobench.procedure import Notice, Plan, Procedure, Rules, error

ICE_C = (-1.0, 1.0)
#: The standard asks only that the points be "suitably" apart.
APART_C = 50


def check(plan: Plan) -> Iterator[Notice]:
    for sensor in plan.sensors:
        if sensor.is_as_tight_as(0.15) and not any(
            abs(point.setpoint_c) >= APART_C or point.setpoint_c == sensor.range_c[1]
            for point in plan.points
        ):
            yield error("second-point-needed", sensor.place, apart_c=APART_C)


PROCEDURE = Procedure(
    rules=Rules(
        verifies=True,
        resistance_tolerances="jb-t-8622",
        insulation_both_ways=True,
        room_temperature_c=(15, 35),
        room_pressure_kpa=(40, 120),  # the standard sets no limit, so this is only a check of sense
    ),
    required_c=lambda sensor: [ICE_C],
    check=check,
)
