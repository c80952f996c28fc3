"""The bench as a procedure sees it: a few steps, each recorded when it is finished.

To resume a run, its script runs again from the top, and finished steps give what was recorded.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from thermobench.bench.point import PointRun
from thermobench.bench.rig import Rig
from thermobench.bench.vigil import Stopped
from thermobench.bench.wiring import check_wiring
from thermobench.inputs.job import Room
from thermobench.inputs.plan import Plan, Point, Sensor
from thermobench.results.record import finished_steps
from thermobench.wording import Notice, info


def _without(sensors: Iterable[Sensor], has_failed: Callable[[Sensor], bool]) -> list[Sensor]:
    """One failed element fails the whole sensor."""
    listed = list(sensors)
    failed = {sensor.serial for sensor in listed if has_failed(sensor)}
    return [sensor for sensor in listed if sensor.serial not in failed]


class Bench:
    def __init__(self, plan: Plan, rig: Rig) -> None:
        #: The job's sensors, one for each sensing element, and its points, in order.
        self.sensors = plan.sensors
        self.points = plan.points
        self._plan = plan
        self._rig = rig
        self._finished = finished_steps(rig.journal)
        self._calls: Counter[tuple[str, str]] = Counter()
        self._set_aside: set[str] = set()
        self._is_wiring_checked = False
        #: The source that the sensors are in. After a restart, that has to be asked again.
        self._loaded_in = None if self._finished["point"] else plan.points[0].source_name

    def note_room(self) -> None:
        """Record the room's conditions, asking for them if need be. Outside the limits, stop."""

        def conditions() -> dict[str, float] | None:
            if room := self._plan.job.room:
                return room.model_dump()
            if not self._plan.rules.verifies:
                return None
            typed = {key: self._number(info(f"ask-room-{key}")) for key in Room.model_fields}
            for problem in self._plan.rules.room_problems(Room.model_construct(None, **typed)):
                raise Stopped(problem)
            return typed

        self._step("room", "", conditions)

    def inspect(self, sensors: Iterable[Sensor]) -> list[Sensor]:
        """Give those that pass inspection. Where the list is silent, a verification asks."""
        answers: dict[str, bool | None] = {}

        def passes(serial: str) -> bool | None:
            stated = self._plan.inspection(serial)
            if stated is None and self._plan.rules.verifies:
                return bool(self._rig.ask(info("ask-inspection", serial=serial), "yes-no"))
            return stated

        def has_failed(sensor: Sensor) -> bool:
            if (serial := sensor.serial) not in answers:
                answers[serial] = self._step("inspection", serial, lambda: passes(serial))
            return answers[serial] is False

        return _without(sensors, has_failed)

    def test_insulation(self, sensors: Iterable[Sensor]) -> list[Sensor]:
        """Give those whose insulation holds. Where the list is silent, a verification asks."""

        def megohms(sensor: Sensor) -> float | None:
            stated = sensor.row.insulation_megohm
            if stated is None and self._plan.rules.verifies:
                return self._number(info("ask-insulation", name=sensor.label))
            return stated

        def has_failed(sensor: Sensor) -> bool:
            value = self._step("insulation", sensor.key, lambda: megohms(sensor))
            return value is not None and value < self._plan.rules.min_insulation_megohm

        return _without(sensors, has_failed)

    def measure(self, point: Point, sensors: Iterable[Sensor]) -> None:
        """Bring the source to the point, wait until all is stable, and run the cycles."""
        if remaining := [sensor for sensor in sensors if sensor.key not in self._set_aside]:
            outcome = self._step(
                "point", str(point.number), lambda: self._measure(point, remaining)
            )
            self._set_aside.update(outcome["set_aside"])

    def _measure(self, point: Point, sensors: list[Sensor]) -> dict[str, Any]:
        rig, plan = self._rig, self._plan
        if not self._is_wiring_checked:
            check_wiring(plan, point, sensors, rig)
            self._is_wiring_checked = True
        watch = rig.heat.go_to(point.source_name, point.setpoint_c)
        if self._loaded_in != point.source_name and len(plan.sources) > 1:
            rig.ask(info("ask-move", source=point.source_name, t=point.setpoint_c), "done")
            watch.start_afresh()
        self._loaded_in = point.source_name
        run = PointRun(plan, point, sensors, rig.meter, rig.heat, rig.vigil, rig.schedule)
        with rig.watching_by(run.glance):
            return run.run()

    def _number(self, question: Notice) -> float:
        return self._rig.ask(question, "number")

    def _step(self, name: str, key: str, work: Callable[[], Any]) -> Any:
        """Do the work, unless the journal has it already. The same step may be taken repeatedly."""
        done = self._finished[name].get(key, [])
        self._calls[name, key] += 1
        if self._calls[name, key] <= len(done):
            return done[self._calls[name, key] - 1]
        value = work()
        self._rig.journal.append("step", name=name, key=key, value=value)
        return value
