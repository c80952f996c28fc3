"""A sensor's verdict, from all the operations on all its elements."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from thermobench.inputs.plan import Plan, Point, Sensor
from thermobench.journal import Journal
from thermobench.metrology.curves import within
from thermobench.metrology.decision import Verdict
from thermobench.results.points import MeasuredPoint, Measurement
from thermobench.results.record import finished_steps
from thermobench.wording import Notice, info

#: What one operation says of a sensor, with the reasons.
Outcome: TypeAlias = tuple[Verdict | None, list[Notice]]
#: The worst that any operation says is the verdict.
_WORST_FIRST: tuple[Verdict, ...] = ("fail", "incomplete", "not-rejected", "pass")


def described(notice: Notice) -> dict[str, Any]:
    return {"code": notice.code, "message": notice.message, "figures": dict(notice.figures)}


class Judge:
    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._plan = plan
        self._steps = {
            name: {key: values[-1] for key, values in by_key.items()}
            for name, by_key in finished_steps(journal).items()
        }
        self._measured = {
            point: MeasuredPoint(plan, point, step, journal)
            for point in plan.points
            if (step := self._point_step(point)).get("results")
        }

    def value(self, step: str, key: str = "") -> Any:
        return self._steps.get(step, {}).get(key)

    def _point_step(self, point: Point) -> Mapping[str, Any]:
        return self.value("point", str(point.number)) or {}

    def sensor(self, serial: str) -> dict[str, Any]:
        elements = self._plan.by_serial[serial]
        outcomes = list(self._preliminaries(serial, elements))
        has_failed = any(verdict == "fail" for verdict, _ in outcomes)
        measurements: list[Measurement] = []
        for element in elements:
            found = {point: self._at(point, element) for point in self._plan.points}
            measurements += (each for each in found.values() if isinstance(each, Measurement))
            for verdict, reasons in self._points(element, found):
                if len(elements) > 1:
                    reasons = [replace(reason, where=element.label) for reason in reasons]
                outcomes.append((verdict, reasons))
        verdicts = {verdict for verdict, _ in outcomes}
        if any(element.tolerance is None for element in elements):
            verdicts -= {"pass", "not-rejected"}
        reasons = [
            reason
            for wanted in (*_WORST_FIRST, None)
            for verdict, reasons in outcomes
            for reason in reasons
            if verdict == wanted and (verdict == "fail" or not has_failed)
        ]
        measurements.sort(key=lambda each: each.figures["point"])
        return {
            **describe_sensor(elements[0]),
            "verdict": next((verdict for verdict in _WORST_FIRST if verdict in verdicts), None),
            "reasons": list({reason.message: described(reason) for reason in reasons}.values()),
            "inspection": {True: "pass", False: "fail", None: None}[
                self.value("inspection", serial)
            ],
            "insulation_megohm": min(
                (m for e in elements if (m := self.value("insulation", e.key)) is not None),
                default=None,
            ),
            "points": [each.figures for each in measurements],
        }

    def _preliminaries(self, serial: str, elements: list[Sensor]) -> Iterator[Outcome]:
        """These can fail a sensor or leave it incomplete, but they never pass one."""
        rules = self._plan.rules
        inspection = self.value("inspection", serial)
        if inspection is False:
            yield "fail", [info("inspection-failed")]
        elif inspection is None and rules.verifies:
            yield "incomplete", [info("not-inspected")]
        for element in elements:
            where = element.label if len(elements) > 1 else ""
            megohm, limit = self.value("insulation", element.key), rules.min_insulation_megohm
            if megohm is not None and megohm < limit:
                yield "fail", [info("insulation-low", where, megohm=megohm, limit_megohm=limit)]
            elif megohm is None and rules.verifies:
                yield "incomplete", [info("insulation-not-measured", where)]
        if rules.verifies and self.value("room") is None:
            yield "incomplete", [info("room-not-recorded")]

    def _at(self, point: Point, element: Sensor) -> Measurement | Notice:
        measured, step = self._measured.get(point), self._point_step(point)
        if measured and element in measured:
            return measured.of(element)
        for earlier in self._plan.points[: point.number]:
            if cause := self._point_step(earlier).get("set_aside", {}).get(element.key):
                return Notice(**cause)
        if problem := step.get("problem"):
            return Notice(**problem)
        return info("not-measured", setpoint_c=point.setpoint_c)

    def _points(
        self, element: Sensor, found: Mapping[Point, Measurement | Notice]
    ) -> Iterator[Outcome]:
        """Every point of the job counts, and each range that the procedure requires."""
        valid_at = []
        for each in found.values():
            if isinstance(each, Notice):
                yield "incomplete", [each]
                continue
            yield each.verdict, each.reasons
            if each.is_valid:
                valid_at.append(each.figures["reference_c"])
        if len(valid_at) == len(found):  # otherwise the cause has been given above
            for low, high in self._plan.rules.required_c.get(element.key, []):
                if not any(within(t, (low, high)) for t in valid_at):
                    yield "incomplete", [info("no-result-in-range", low=low, high=high)]


def describe_sensor(sensor: Sensor) -> dict[str, Any]:
    return {
        "serial": sensor.serial,
        "model": sensor.row.model,
        "curve": sensor.curve.name,
        "class": sensor.tolerance and sensor.tolerance.name,
    }
