"""Whether the instruments can do what a job asks of them, and whether it needs a person."""

from collections.abc import Iterator, Mapping

from thermobench.bench.instruments import channel_of, make_driver
from thermobench.inputs.bench import HARMLESS_C
from thermobench.inputs.loading import collecting
from thermobench.inputs.plan import Plan, Probe
from thermobench.metrology.curves import within
from thermobench.wire.roles import Driver, Readout, Source
from thermobench.wording import Notice, error, warning


def make_drivers(plan: Plan, findings: list[Notice]) -> dict[str, Driver]:
    drivers = {}
    for name in plan.instruments:
        with collecting(findings):
            drivers[name] = make_driver(plan.bench, name, plan.place(name))
    return drivers


def instrument_problems(plan: Plan, drivers: Mapping[str, Driver]) -> Iterator[Notice]:
    for name, entry in plan.sources.items():
        driver = drivers.get(name)
        can_switch = not isinstance(driver, Source) or driver.has_output_switch or driver.by_hand
        if not (can_switch or within(entry.parking_c, HARMLESS_C)):
            yield warning("parks-hot", plan.place(name), t=entry.parking_c)
    for probe in plan.probes:
        if isinstance(driver := drivers.get(probe.readout), Readout) and not driver.by_hand:
            yield from _channel_problems(plan, probe, driver)


def _channel_problems(plan: Plan, probe: Probe, driver: Readout) -> Iterator[Notice]:
    if probe.channel is None:
        yield error("missing-key", probe.place, key="channel")
        return
    for point in plan.points:
        channel = channel_of(probe, point.setpoint_c)
        if channel.quantity not in driver.quantities:
            yield error(
                "wrong-quantity", probe.place, name=probe.readout, quantity=channel.quantity
            )
        elif cause := driver.channel_problem(channel):
            yield error(
                "bad-channel", probe.place, name=probe.readout, channel=probe.channel, cause=cause
            )
        elif channel.quantity == "resistance":
            current_ma = driver.current_ma(channel)
            if current_ma is not None and current_ma > 1.05 * probe.current_ma:
                rated_ma = probe.current_ma
                yield warning(
                    "current-too-high", probe.place, current_ma=current_ma, rated_ma=rated_ma
                )


def needs_for_a_person(plan: Plan, drivers: Mapping[str, Driver]) -> Iterator[Notice]:
    """Why a job cannot run unattended."""
    for name, driver in drivers.items():
        if driver.by_hand:
            yield error("needs-hands", plan.place(name))
    if len(plan.sources) > 1:
        yield error("needs-moving", plan.job_name)
    if not plan.rules.verifies:
        return
    if plan.job.room is None:
        yield error("needs-answer", plan.job_name, key="room")
    for sensor in plan.sensors:
        inspection = plan.inspection(sensor.serial)
        if inspection is None:
            yield error("needs-answer", sensor.place, key="inspection")
        if inspection is not False and sensor.row.insulation_megohm is None:
            yield error("needs-answer", sensor.place, key="insulation_megohm")
