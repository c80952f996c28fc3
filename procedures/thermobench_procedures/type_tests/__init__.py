"""The type tests of GOST R 8.625 and JB/T 8622: each by itself, or a whole programme."""

import math
from collections.abc import Iterator

from thermobench.bench.trial import Trial
from thermobench.procedure import Bench, Notice, Plan, Procedure, Rules, error, warning
from thermobench_procedures.type_tests.points import needs, propose
from thermobench_procedures.type_tests.scripts import (
    JB_CURRENT_MA,
    SCRIPTS,
    low_current_ma,
    on_another_rig,
)

#: GOST R 8.625 §7.1.
SAMPLES = 3
_ALIKE = ("curve_name", "range_min_c", "range_max_c", "wires", "immersion_mm", "min_immersion_mm")


def script(bench: Bench) -> None:
    bench.note_room()
    for trial in Trial.each(bench):
        SCRIPTS.get(trial.test, on_another_rig)(trial)
        trial.finish()


def check(plan: Plan) -> Iterator[Notice]:
    assert plan.job.type_test
    settings, where = plan.job.type_test, f"{plan.job_name}, type_test"
    is_approval = plan.job.procedure == "type-test" and settings.programme == "type-approval"
    if settings.is_gost and is_approval and not settings.tests and len(plan.by_serial) < SAMPLES:
        yield error("too-few-samples", plan.job_name, count=len(plan.by_serial), needed=SAMPLES)
    if settings.tests and plan.job.procedure != "type-test":
        yield error("list-not-used", f"{where}.tests", procedure=plan.job.procedure)
    for test in sorted(set(plan.rules.tests) - settings.known):
        yield error("not-in-standard", where, test=test, standard=settings.standard)
    if "response-time" in plan.tests and settings.response_s is None:
        yield error("response-not-declared", where)
    if "endurance" in plan.tests and (settings.endurance_h or math.inf) < settings.required_h:
        yield warning("cannot-pass", f"{where}.endurance_h", needed=settings.required_h)
    if "cycling" in plan.tests and settings.temperature_cycles < settings.required_cycles:
        yield warning("cannot-pass", f"{where}.temperature_cycles", needed=settings.required_cycles)
    if not plan.sensors:
        return
    yield from _samples(plan)
    if "self-heating" in plan.tests and not settings.is_gost:
        sample = plan.sensors[0]
        current_ma = settings.max_current_ma or JB_CURRENT_MA.get(sample.curve.r0_ohm)
        if current_ma is None:
            yield error("missing-key", where, key="max_current_ma")
        elif current_ma < 2 * (low_ma := low_current_ma(sample, 0)):
            yield error("test-current-too-low", f"{where}.max_current_ma", current_ma=low_ma)
    for test in plan.tests:
        for need in (need for need in needs(plan, test) if not need.served_by(plan)):
            figures = {"low": need.low_c, "high": need.high_c, "kinds": ", ".join(need.kinds)}
            code = "test-needs-point-beside" if need.beside else "test-needs-point"
            yield error(
                code, plan.job_name, test=test, t=need.beside and need.beside.best_c, **figures
            )


def _samples(plan: Plan) -> Iterator[Notice]:
    """They are of one type, and go through every test together."""
    first, keys = plan.sensors[0], ["range_min_c", "range_max_c"]
    if {"immersion", "thermoelectric"} & set(plan.tests):
        keys += "immersion_mm", "min_immersion_mm"
    yield from (
        error("missing-key", first.place, key=k) for k in keys if getattr(first.row, k) is None
    )
    if "immersion_mm" in keys and (first.row.min_immersion_mm or 0) >= (
        first.row.immersion_mm or math.inf
    ):
        yield error("depths-swapped", first.place)
    for sensor in plan.sensors:
        for key in (*_ALIKE, "load"):
            if getattr(sensor.row, key) != getattr(first.row, key):
                name = key.removesuffix("_name")
                yield error("samples-differ", sensor.place, key=name, first=first.place)


def _procedure(test: str) -> Procedure:
    return Procedure(script, Rules(needs_class=True, tests=(test,)), check=check, propose=propose)


SELF_HEATING = _procedure("self-heating")
THERMOELECTRIC = _procedure("thermoelectric")
IMMERSION = _procedure("immersion")
HOT_INSULATION = _procedure("hot-insulation")
ENDURANCE = _procedure("endurance")
CYCLING = _procedure("cycling")
HYSTERESIS = _procedure("hysteresis")
RESPONSE_TIME = _procedure("response-time")
PROGRAMME = _procedure("type-test")
