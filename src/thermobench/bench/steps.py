"""The bench as a procedure sees it: a few steps, each recorded when it is finished.

To resume a run, its script runs again from the top, and finished steps give what was recorded.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from thermobench.bench.insulation import insulation_megohm
from thermobench.bench.point import PointRun
from thermobench.bench.rig import Rig
from thermobench.bench.scan import Scan
from thermobench.bench.settling import Settling, TimedOut
from thermobench.bench.staging import Staging
from thermobench.bench.vigil import Stopped
from thermobench.inputs.plan import Point
from thermobench.inputs.probes import Sensor
from thermobench.results.record import finished_steps
from thermobench.wording import info


def _without(sensors: Iterable[Sensor], has_failed: Callable[[Sensor], bool]) -> list[Sensor]:
    """One failed element fails the whole sensor."""
    listed = list(sensors)
    failed = {sensor.serial for sensor in listed if has_failed(sensor)}
    return [sensor for sensor in listed if sensor.serial not in failed]


class Bench:
    def __init__(self, rig: Rig) -> None:
        #: The job's sensors, one for each sensing element, and its points, in order.
        self.sensors = rig.plan.sensors
        self.points = rig.plan.points
        self._rig, self._plan = rig, rig.plan
        self._staging = Staging(rig)
        self._finished = finished_steps(rig.journal)
        self._calls: Counter[tuple[str, str]] = Counter()
        self._set_aside: set[str] = set()

    def note_room(self) -> None:
        """Record the room's conditions, asking for them if need be. Outside the limits, stop."""

        def conditions() -> dict[str, float] | None:
            room = self._plan.job.room
            known = room.stated | self._rig.room.read()
            for key in room.missing if self._plan.rules.verifies else ():
                if key not in known:
                    known[key] = self._rig.ask(info(f"ask-room-{key}"), "number")
            for problem in self._plan.rules.room_problems(known):
                raise Stopped(problem)
            return known or None

        self._step("room", "", conditions)

    def inspect(self, sensors: Iterable[Sensor]) -> list[Sensor]:
        """Give those that pass inspection. Where the list is silent, a verification asks."""

        def passes(serial: str) -> bool | None:
            stated = self._plan.inspection(serial)
            if stated is None and self._plan.rules.verifies:
                return bool(self._rig.ask(info("ask-inspection", serial=serial), "yes-no"))
            return stated

        listed = list(sensors)
        serials = dict.fromkeys(sensor.serial for sensor in listed)
        answers = {each: self._step("inspection", each, partial(passes, each)) for each in serials}
        return _without(listed, lambda sensor: answers[sensor.serial] is False)

    def condition(self, sensors: Iterable[Sensor], minutes: float) -> None:
        """Let sensors take the room's temperature, if any has yet to have its insulation tested."""

        def wait() -> float:
            if self._rig.ask(info("ask-conditioned", minutes=minutes), "yes-no"):
                return 0
            self._rig.journal.note(info("conditioning", minutes=minutes))
            self._rig.idle(60 * minutes)
            return minutes

        if any(sensor.row.insulation_megohm is None for sensor in sensors):
            self._step("conditioning", "", wait)

    def test_insulation(self, sensors: Iterable[Sensor]) -> list[Sensor]:
        """Give those whose insulation holds. Where the list is silent, a verification tests it."""

        def megohms(sensor: Sensor) -> float | None:
            stated = sensor.row.insulation_megohm
            if stated is None and self._plan.rules.verifies:
                return insulation_megohm(self._rig, sensor)
            return stated

        def has_failed(sensor: Sensor) -> bool:
            value = self._step("insulation", sensor.key, partial(megohms, sensor))
            return value is not None and value < self._plan.rules.min_insulation_megohm

        return _without(sensors, has_failed)

    def measure(self, point: Point, sensors: Iterable[Sensor]) -> None:
        """Bring the source to the point, wait until all is stable, and run the cycles."""
        self._at("point", point, sensors, lambda scan: PointRun(self._rig, scan).run())

    def hold(self, point: Point, sensors: Iterable[Sensor], minutes: float) -> None:
        """Keep sensors at a point for a time, counted from when they are stable there."""

        def keep(scan: Scan) -> dict[str, Any]:
            try:
                Settling(self._rig, scan).wait()
            except TimedOut as timeout:
                raise Stopped(timeout.cause) from None
            end_s = self._rig.vigil.watched_s() + 60 * minutes
            while (left_s := end_s - self._rig.vigil.watched_s()) > 1e-6:
                self._rig.idle(min(left_s, 60))
            return {
                "minutes": minutes,
                "set_aside": {k: v.stored() for k, v in scan.set_aside.items()},
            }

        self._at("hold", point, sensors, keep)

    def confirm(self, question: str) -> bool:
        """Ask the operator a question whose answer is yes or no."""
        return bool(
            self._step(
                "answer", question, lambda: self._rig.ask(info("own", text=question), "yes-no")
            )
        )

    def ask_number(self, question: str) -> float:
        return float(
            self._step(
                "answer", question, lambda: self._rig.ask(info("own", text=question), "number")
            )
        )

    def fail(self, sensor: Sensor, reason: str) -> None:
        """Fail a sensor for a reason of the procedure's own."""
        self._step("failure", sensor.serial, lambda: reason)

    def _at(
        self,
        name: str,
        point: Point,
        sensors: Iterable[Sensor],
        work: Callable[[Scan], dict[str, Any]],
    ) -> None:
        """A step for each load, beginning with the one that is on the bench."""

        def staged(loaded: list[Sensor]) -> dict[str, Any]:
            scan = Scan(self._rig, self._staging.prepare(point, loaded), point, loaded)
            with self._rig.watching_by(scan.glance):
                return work(scan)

        loads = self._plan.loads(point, (s for s in sensors if s.key not in self._set_aside))
        for load in sorted(loads, key=lambda load: load != self._staging.load):
            outcome = self._step(name, point.step_key(load), partial(staged, loads[load]))
            self._set_aside.update(outcome["set_aside"])

    def _step(self, name: str, key: str, work: Callable[[], Any]) -> Any:
        """Do the work, unless the journal has it already. The same step may be taken repeatedly."""
        done = self._finished[name].get(key, [])
        self._calls[name, key] += 1
        if self._calls[name, key] <= len(done):
            return done[self._calls[name, key] - 1]
        value = work()
        self._rig.journal.append("step", name=name, key=key, value=value)
        return value
