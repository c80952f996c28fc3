"""One sensor at one point: from its readings to its deviation, uncertainty and verdict."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from thermobench.inputs.plan import Plan, Point, Sensor
from thermobench.inputs.sensors import REFERENCE
from thermobench.journal import Journal
from thermobench.metrology.budget import Term, expanded, mean, pooled_deviation, spread
from thermobench.metrology.curves import MARGIN_C, within
from thermobench.metrology.decision import Verdict, decide, zone
from thermobench.results.budgets import Observed, budget
from thermobench.wording import Notice, info

MIN_CYCLES = 2
#: The uncertainty may be at most this share of the tolerance (GOST 8.461 §6.8).
UNCERTAINTY_SHARE = 1 / 2


@dataclass(frozen=True)
class Measurement:
    #: As it stands under `points` in the result.
    figures: dict[str, Any]
    verdict: Verdict | None
    reasons: list[Notice]
    #: Whether it was taken by the rules.
    is_valid: bool


def uncertainty_figures(
    point: Point, sensor: Sensor, t: float, terms: list[Term]
) -> dict[str, Any]:
    """The part of a point's result that `check` can tell beforehand."""
    return {
        "point": point.number,
        "element": sensor.row.element,
        "setpoint_c": point.setpoint_c,
        "expanded_uncertainty_c": expanded(terms),
        "tolerance_c": sensor.tolerance and sensor.tolerance.at(t),
        "budget": [{**vars(term), "contribution_c": term.contribution_c} for term in terms],
    }


class MeasuredPoint:
    """A finished step's readings: for each probe's key, the single readings of each result."""

    def __init__(self, plan: Plan, point: Point, step: Mapping[str, Any], journal: Journal) -> None:
        self._plan, self._point = plan, point
        numbers: Mapping[str, list[list[int]]] = step["results"]
        records = journal.fetch(
            seq for each in numbers.values() for result in each for seq in result
        )
        self._results = {
            key: [[records[seq].data["value"] for seq in result] for result in results]
            for key, results in numbers.items()
        }
        curve = point.reference.curve
        self._reference_c = [
            mean(values)
            if records[result[0]].data["unit"] == "°C"
            else curve.temperature(mean(values))
            for result, values in zip(numbers[REFERENCE], self._results[REFERENCE], strict=True)
        ]
        self._reference_scatter = pooled_deviation(self._results[REFERENCE])

    def __contains__(self, sensor: Sensor) -> bool:
        return sensor.key in self._results

    def of(self, sensor: Sensor) -> Measurement | Notice:
        """The measurement, or the reason why nothing can be computed."""
        plan, point, curve = self._plan, self._point, sensor.curve
        t = mean(self._reference_c)
        ranges = (point.reference.range_c, (sensor.tolerance or curve).range_c, curve.range_c)
        if not all(within(t, each, MARGIN_C) for each in ranges):
            return info("beyond-range", setpoint_c=point.setpoint_c, t=t)
        results = [mean(readings) for readings in self._results[sensor.key]]
        for value in results:
            if fault := sensor.wiring_fault(value):
                return info(fault, name=sensor.label, channel=sensor.channel)

        slope = curve.slope(t)
        gradient_c = point.gradient_correction_c + sensor.row.gradient_correction_c
        signal = mean(results) - sensor.lead_ohm + slope * gradient_c
        deviation_c = (signal - curve.signal(t)) / slope
        seen = Observed(
            reference_c=t,
            instability_c=spread(self._reference_c) / 2,
            sensor_signal=mean(results),
            reference_scatter=self._reference_scatter,
            sensor_scatter=pooled_deviation(self._results[sensor.key]),
        )
        expected = uncertainty_figures(point, sensor, t, budget(plan, point, sensor, seen))
        u_c, tolerance_c = expected["expanded_uncertainty_c"], expected["tolerance_c"]
        moved_c = spread(results) / slope
        flaws = list(self._flaws(sensor, t, len(results), moved_c))
        verdict, reasons = self._judge(sensor, t, deviation_c, u_c, flaws, moved_c)
        terms = expected.pop("budget")
        figures = expected | {
            "reference_c": t,
            "resistance_ohm": signal,
            "deviation_c": deviation_c,
            "zone": tolerance_c and zone(deviation_c, u_c, tolerance_c),
            "verdict": verdict,
            "budget": terms,
        }
        return Measurement(figures, verdict, reasons, is_valid=not flaws)

    def _flaws(self, sensor: Sensor, t: float, cycles: int, moved_c: float) -> Iterator[Notice]:
        """Where readings break the rules of the cycle. Those of a run do not; a file's may."""
        point = self._point
        limit_c = self._plan.rules.cycle_share * self._plan.yardstick_c(sensor, t)
        at = {"setpoint_c": point.setpoint_c}
        if cycles < MIN_CYCLES:
            yield info("too-few-cycles", **at, cycles=cycles, needed=MIN_CYCLES)
        if (reference_moved_c := spread(self._reference_c)) > limit_c:
            yield info("reference-moved", **at, moved_c=reference_moved_c, limit_c=limit_c)
        elif moved_c > limit_c + reference_moved_c:
            yield info("sensor-moved", **at, moved_c=moved_c, limit_c=limit_c)
        if abs(t - point.setpoint_c) > max(MARGIN_C, point.source.habits.band_c):
            yield info("far-from-setpoint", **at, t=t)

    def _judge(
        self,
        sensor: Sensor,
        t: float,
        deviation_c: float,
        u_c: float,
        flaws: list[Notice],
        moved_c: float,
    ) -> tuple[Verdict | None, list[Notice]]:
        """The bench's shortcomings never condemn a sensor, and never pass one."""
        rule, limit_c = self._plan.rules.decision_rule, self._plan.yardstick_c(sensor, t)
        at = {"setpoint_c": self._point.setpoint_c, "uncertainty_c": u_c}
        is_too_uncertain = u_c > UNCERTAINTY_SHARE * limit_c
        if sensor.tolerance is None:
            missed = [info("target-missed", **at, target_c=limit_c / 2)] if is_too_uncertain else []
            return "incomplete" if flaws else None, flaws + missed
        at |= {"deviation_c": deviation_c, "tolerance_c": limit_c}
        if zone(deviation_c, u_c + (moved_c if flaws else 0), limit_c) == "outside":
            return "fail", [info("outside-tolerance", **at)]
        if is_too_uncertain:
            flaws = [*flaws, info("too-uncertain", **at)]
        if flaws:
            return "incomplete", flaws
        verdict = decide(rule, deviation_c, u_c, limit_c)
        if verdict == "pass":
            return verdict, []
        return verdict, [info("outside-tolerance" if rule == "simple" else "in-guard-band", **at)]
