"""Measures a sensor's insulation: by a tester once the operator confirms, or by asking."""

import re

from thermobench.bench.rig import Rig
from thermobench.inputs.probes import Sensor
from thermobench.wire.errors import InstrumentError
from thermobench.wording import info

VOLTS, SECONDS = 100, 10
_TRIES = 3
#: Either would fail a sound sensor: a minus sign, and 1,500 meant as thousands.
_SLIP = re.compile(r">?\s*(-.*|[1-9]\d{0,2},\d{3})")


def insulation_megohm(rig: Rig, sensor: Sensor) -> float | None:
    """The lowest value, or None if it was not measured."""
    ways = ("", "-reversed") if rig.plan.rules.insulation_both_ways else ("",)
    values = []
    for way in ways:
        if (value := _one_way(rig, sensor, way)) is None:
            return None
        values.append(value)
    return min(values)


def _one_way(rig: Rig, sensor: Sensor, way: str) -> float | None:
    tester = rig.instruments.get(rig.plan.insulation_tester)
    if tester is None or tester.driver.by_hand:
        question = info(f"ask-insulation{way}", name=sensor.label, volts=VOLTS)
        return rig.ask(question, "number", _SLIP)
    for _ in range(_TRIES):  # the voltage never comes on again without another yes
        question = info(f"ask-connect{way}", name=sensor.label, tester=tester.name, volts=VOLTS)
        if not rig.ask(question, "yes-no"):
            break
        try:
            return float(tester.attempt(lambda d: d.read_insulation(sensor.label, VOLTS, SECONDS)))
        except InstrumentError as failure:
            rig.journal.note(tester.fault(failure))
        finally:
            rig.vigil.persist(tester, lambda driver: driver.switch_off())
    return None
