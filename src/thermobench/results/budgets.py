"""The budget of GOST 8.461 §11 for one sensor at one point: expected, or achieved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from thermobench.inputs.plan import Plan, Point, Probe, Sensor
from thermobench.metrology.budget import Term, normal, rectangular


@dataclass(frozen=True)
class Observed:
    """What a measurement adds to the figures of the certificates."""

    reference_c: float
    instability_c: float
    sensor_signal: float
    #: The pooled standard deviations of single readings, where there are any.
    reference_scatter: float = 0.0
    sensor_scatter: float = 0.0


def expected_budget(plan: Plan, point: Point, sensor: Sensor) -> list[Term]:
    t = point.setpoint_c
    signal = sensor.curve.signal(t) + sensor.lead_ohm
    return budget(plan, point, sensor, Observed(t, point.source.instability_c.at(t), signal))


def budget(plan: Plan, point: Point, sensor: Sensor, seen: Observed) -> list[Term]:
    t, reference, source = seen.reference_c, point.reference, point.source
    reference_signal = reference.curve.signal(t)
    terms = [
        *_channel(
            plan, "reference", point.reference_probe, t, reference_signal, seen.reference_scatter
        ),
        normal("reference-calibration", reference.expanded_uncertainty_c.at(t) / 2),
        rectangular("reference-drift", reference.drift_c.at(t)),
        rectangular("source-instability", seen.instability_c),
        *_channel(plan, "sensor", sensor, t, seen.sensor_signal, seen.sensor_scatter),
        rectangular("vertical-gradient", source.vertical_gradient_c.at(t)),
        rectangular("horizontal-gradient", source.horizontal_gradient_c.at(t)),
    ]
    if limit := sensor.row.lead_limit_ohm:
        terms.append(rectangular("sensor-leads", limit, "Ω", 1 / sensor.curve.slope(t)))
    for own in plan.job.term:
        is_normal = own.distribution == "normal"  # whose limit is an expanded uncertainty
        terms.append(
            normal(own.name, own.limit_c / 2) if is_normal else rectangular(own.name, own.limit_c)
        )
    return terms


def _channel(
    plan: Plan, whose: str, probe: Probe, t: float, signal: float, scatter: float
) -> Iterator[Term]:
    accuracy, unit, to_c = probe.accuracy, probe.curve.unit, 1 / probe.curve.slope(t)
    random = max(accuracy.repeatability, scatter) / math.sqrt(plan.job.readings_per_result)
    yield normal(f"{whose}-random", random, unit, to_c)
    yield normal(f"{whose}-readout", accuracy.standard_uncertainty(signal), unit, to_c)
    yield rectangular(f"{whose}-resolution", accuracy.resolution, unit, to_c)
