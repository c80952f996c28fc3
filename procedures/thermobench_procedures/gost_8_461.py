"""Verification of resistance thermometers by GOST 8.461-2009."""

from collections.abc import Iterator

from thermobench.procedure import Notice, Plan, Procedure, Rules, Sensor, error, warning

COLD_C = (-5.0, 30.0)
HOT_C = (90.0, 103.0)


def required_c(sensor: Sensor) -> list[tuple[float, float]]:
    """Class C needs the cold point alone. A range that ends below 100 °C is tested at its top."""
    if not sensor.is_as_tight_as(0.599):
        return [COLD_C]
    top_c = sensor.range_c[1]
    return [COLD_C, (min(HOT_C[0], top_c - 5), min(HOT_C[1], top_c + 5))]


def check(plan: Plan) -> Iterator[Notice]:
    if plan.job.verification is None:
        yield error("verification-not-stated", plan.job_name)
    setpoints = [point.setpoint_c for point in plan.points]
    cold = [t for t in setpoints if COLD_C[0] <= t <= COLD_C[1]]
    hot = [t for t in setpoints if HOT_C[0] <= t <= HOT_C[1]]
    needs_both = any(len(required_c(s)) > 1 and s.range_c[1] >= 100 for s in plan.sensors)
    if needs_both and cold and hot and max(hot) - min(cold) < 90:  # GOST R 8.625 §8.6.2
        yield warning("points-too-close", plan.job_name, apart_c=max(hot) - min(cold))


PROCEDURE = Procedure(rules=Rules(verifies=True), required_c=required_c, check=check)
