"""The temperatures that the type tests need, and which of the job's points serves for each."""

from dataclasses import dataclass

from thermobench.procedure import Plan, Point, PointEntry
from thermobench.results.type_tests.other_rigs import around
from thermobench_procedures.proposals import entry_for

_LIQUID = ("liquid-bath", "ice", "steam")
_ANY = (*_LIQUID, "dry-block", "furnace")
_NITROGEN_C = -195.8


@dataclass(frozen=True)
class Need:
    best_c: float
    low_c: float
    high_c: float
    kinds: tuple[str, ...] = _ANY
    #: Another, whose source it must share.
    beside: "Need | None" = None

    def served_by(self, plan: Plan) -> Point | None:
        other = self.beside.served_by(plan) if self.beside else None
        serving = [
            point
            for point in plan.points
            if self.low_c <= point.setpoint_c <= self.high_c
            and point.source.kind in self.kinds
            and (other is None or other.source_name == point.source_name)
        ]
        return min(serving, key=lambda point: abs(point.setpoint_c - self.best_c), default=None)


def _need(plan: Plan, name: str) -> Need:
    assert plan.job.type_test
    is_gost, (bottom, top) = plan.job.type_test.is_gost, plan.sensors[0].range_c
    middle, coldest = (bottom + top) / 2, max(bottom, _NITROGEN_C)
    ends = {"top": Need(top, top - 2, top), "bottom": Need(coldest, bottom, coldest + 2)}
    return {
        **ends,
        "zero": Need(0, -1, 1),
        "liquid-zero": Need(0, -1, 1, _LIQUID),
        "water": Need(0, 0, 30, _LIQUID) if is_gost else Need(0, -1, 1, _LIQUID),
        "air": Need(25, 20, 30, ("enclosure",)),
        "boiling": Need(100, 95, 103, _LIQUID),
        "plunge": Need(70, 65, 75, _LIQUID) if is_gost else Need(30, 10, 40, _LIQUID),
        "middle": Need(round(middle), middle - 5, middle + 5),
        # A move between sources passes through the room, and so would come from the wrong side.
        "turning-middle": Need(
            round(middle), middle - 5, middle + 5, _ANY, ends["top" if middle > 25 else "bottom"]
        ),
        "second": Need(min(top, 100), min(top - 2, 90), top),
    }[name]


def _names(plan: Plan, test: str) -> list[str]:
    assert plan.job.type_test
    settings, sample = plan.job.type_test, plan.sensors[0]
    is_gost, (bottom, top), asked = settings.is_gost, sample.range_c, around(settings, test)
    if is_gost:
        has_ends = settings.programme == "type-approval" and (top > 450 or bottom < -100)
        compared = [
            "zero",
            *["second"] * sample.is_as_tight_as(0.599),
            *["bottom", "top"] * has_ends,
        ]
    else:
        compared = ["zero", "middle", "top", *["bottom"] * (bottom < -5)]
    by_test: dict[str, list[str]] = {
        "ice-point": ["zero"],
        "deviation": compared,
        "self-heating": list(settings.heating_media),
        "thermoelectric": ["top" if is_gost else "boiling"],
        "immersion": ["liquid-zero" if is_gost else "boiling"],
        "hot-insulation": ["top"],
        "endurance": ["zero", "top", *["bottom"] * (not is_gost)],
        "cycling": ["zero", "top", "bottom"],
        "hysteresis": ["top", "turning-middle", "bottom"],
        "response-time": ["plunge"],
    }
    return by_test.get(test, ["zero"] * bool(asked.change_at_zero_c or asked.in_class))


def needs(plan: Plan, test: str) -> list[Need]:
    return [_need(plan, name) for name in _names(plan, test)]


def at(plan: Plan, name: str) -> Point:
    point = _need(plan, name).served_by(plan)
    assert point, "the check has refused a job that lacks it"
    return point


def deviation_points(plan: Plan) -> list[Point]:
    """Those that the standard asks for, and those of the job that no other test is using."""
    required = {need.served_by(plan) for need in needs(plan, "deviation")}
    used = {need.served_by(plan) for test in plan.rules.tests for need in needs(plan, test)}
    return [point for point in plan.points if point in required or point not in used]


def propose(plan: Plan) -> list[PointEntry]:
    if not plan.sensors:  # which is reported by itself
        return [entry_for(plan, 0, _ANY)]
    wanted = [need for test in plan.tests for need in needs(plan, test)] or [_need(plan, "zero")]
    entries = [entry_for(plan, need.best_c, need.kinds) for need in wanted]
    for index, need in enumerate(wanted):
        if need.beside:
            source = entry_for(plan, need.beside.best_c, need.beside.kinds).source
            entries[index] = entries[index].model_copy(update={"source": source})
    distinct = {(entry.setpoint_c, entry.source): entry for entry in entries}
    return [distinct[key] for key in sorted(distinct)]
