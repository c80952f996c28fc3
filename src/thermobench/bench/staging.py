"""Gets the right thermometers into the right source, telling the operator what to move and when."""

from collections.abc import Sequence

from thermobench.bench.heat import Watch
from thermobench.bench.rig import Rig
from thermobench.bench.wiring import check_wiring
from thermobench.inputs.plan import Point
from thermobench.inputs.probes import Sensor
from thermobench.wording import info

_LOOK_S = 20.0
_NAMED_AT_MOST = 40


class Staging:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        #: What is in place. After a restart, that has to be asked again.
        self._point: Point | None = None
        self.load: int | None = None

    def prepare(self, point: Point, sensors: Sequence[Sensor]) -> Watch:
        rig, previous, load = self._rig, self._point, sensors[0].row.load
        if previous is None:
            if rig.plan.needs_handling:
                self._ask_to_put_in(point, sensors)
            check_wiring(rig, point, sensors)
            watch = rig.heat.go_to(point.source_name, point.setpoint_c)
        else:
            stays = previous.source_name == point.source_name
            keeps_reference = previous.reference_probe is point.reference_probe
            if stays and not keeps_reference and previous.reference and previous.reference_probe:
                name = previous.reference_probe.label  # first, or the next point might overheat it
                rig.ask(info("ask-take-out", name=name, source=point.source_name), "done")
            watch = rig.heat.go_to(point.source_name, point.setpoint_c)
            if not (stays and keeps_reference and load == self.load):
                rig.heat.attend(now=True)
                while (watch.own.latest_c or 0) > _bearable_c(point, sensors):
                    rig.idle(_LOOK_S)
                self._ask_to_put_in(point, sensors)
                watch.start_afresh()
        self._point, self.load = point, load
        return watch

    def _ask_to_put_in(self, point: Point, sensors: Sequence[Sensor]) -> None:
        source, reference = point.source, point.reference_probe
        names = [f"{s.label} ({s.channel})" if s.channel else s.label for s in sensors]
        if len(names) > _NAMED_AT_MOST:
            names[_NAMED_AT_MOST - 1 : -1] = ["…"]
        question = info(
            f"ask-put-in-{source.kind}" if source.is_passive else "ask-put-in",
            source=point.source_name,
            names=", ".join([reference.label, *names] if reference and point.reference else names),
            load=sensors[0].row.load,
            t=point.setpoint_c,
            limit_c=_bearable_c(point, sensors),
        )
        self._rig.ask(question, "done")


def _bearable_c(point: Point, sensors: Sequence[Sensor]) -> float:
    """The hottest that a source may be when these go into it."""
    tops = [each.range_c[1] for each in (*sensors, point.reference) if each]
    return max(min(tops), point.setpoint_c + point.band_c)
