"""A look at every channel before anything is heated, while someone may be there to mend it."""

from collections.abc import Sequence
from contextlib import suppress

from thermobench.bench.meter import BadSignal, Occasion
from thermobench.bench.point import BAD_SIGNAL_S
from thermobench.bench.rig import Rig
from thermobench.bench.vigil import Stopped
from thermobench.inputs.plan import Plan, Point, Probe, Sensor
from thermobench.metrology.budget import spread
from thermobench.metrology.curves import rough_signal, rough_temperature
from thermobench.wording import error, warning


def check_wiring(plan: Plan, point: Point, sensors: Sequence[Sensor], rig: Rig) -> None:
    for name in plan.sources:
        hottest_c = max(each.setpoint_c for each in plan.points if each.source_name == name)
        rig.heat.check_cutout(name, hottest_c)
    reference = point.reference_probe
    if rig.meter.is_by_hand(reference):
        return
    # The source may be hot from other work.
    occasion = Occasion(point.number, "settling", point.source.range_c[1])
    signals = {reference: _reference_signal(reference, occasion, rig)}
    for sensor in sensors:
        if not rig.meter.is_by_hand(sensor):
            with suppress(BadSignal):  # which is recorded; it has until the first point to mend
                signals[sensor] = rig.meter.result(sensor, occasion).signal
    t = rough_temperature(reference.curve, signals[reference])
    for name in rig.meter.readouts:
        _refuse_one_input(name, {p: s for p, s in signals.items() if p.readout == name}, t, rig)


def _reference_signal(reference: Probe, occasion: Occasion, rig: Rig) -> float:
    since = rig.vigil.watched_s()
    while True:
        try:
            return rig.meter.result(reference, occasion).signal
        except BadSignal as bad:
            if rig.vigil.watched_s() - since >= BAD_SIGNAL_S:
                cause = bad.cause.stored()
                raise Stopped(error("bad-reference", name=reference.label, cause=cause)) from None
        rig.vigil.pause(20)


def _refuse_one_input(readout: str, signals: dict[Probe, float], t: float, rig: Rig) -> None:
    """A scanner that is bypassed, as by a front/rear switch, gives one input on every channel."""
    if len(signals) < 3 or any(probe.curve.unit != "Ω" for probe in signals):
        return
    accuracy = next(iter(signals)).accuracy
    noise = 3 * accuracy.repeatability + 2 * accuracy.resolution
    if spread(list(signals.values())) > noise:
        return
    expected = [rough_signal(probe.curve, t) + probe.lead_ohm for probe in signals]
    if spread(expected) > 10 * noise:
        raise Stopped(error("channels-alike", name=readout))
    rig.journal.note(warning("channels-alike", name=readout))
