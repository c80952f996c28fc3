"""The whole bench, moved on in steps of one second to whatever time the clock has reached."""

import math
from random import Random

from thermobench.inputs.plan import Plan, Probe, Sensor
from thermobench.wire.clock import Clock
from thermobench_simulators.faults import Faults
from thermobench_simulators.physics.probe import Converter, Drive, Thermometer
from thermobench_simulators.physics.source import HeatSource
from thermobench_simulators.scenario import Scenario, SensorTruth, SourceTruth

_STEP_S = 1.0
_REFERENCE = SensorTruth(time_constant_s=8, self_heating_c_per_mw=0.01)
_NOISY_C, _SPIKE_C = 1.0, 3.0


class World:
    def __init__(self, plan: Plan, scenario: Scenario, clock: Clock) -> None:
        self.plan, self.scenario, self.clock = plan, scenario, clock
        self._time_s = clock.now()
        self.faults = Faults(scenario.fault, self._time_s)
        has_errors = scenario.equipment_errors == "drawn"
        self.sources = {
            name: HeatSource(
                entry, scenario.source.get(name, SourceTruth()), has_errors, self.random(name)
            )
            for name, entry in plan.bench.source.items()
        }
        self.thermometers = {
            probe: Thermometer(
                probe,
                self._truth(probe),
                None if isinstance(probe, Sensor) else plan.bench.reference[probe.label],
                has_errors,
                self.random(f"probe {probe.label}"),
            )
            for probe in plan.probes
        }
        self._converters = {
            (probe.readout, probe.curve.unit): Converter(
                probe.accuracy, has_errors, self.random(f"{probe.readout} {probe.curve.unit}")
            )
            for probe in plan.probes
        }
        self._wiring = {(probe.readout, probe.channel): probe for probe in plan.probes}
        self._last_read: dict[Probe, float] = {}
        self._mischief = self.random("faults")
        self._troubled = {fault.target for fault in scenario.fault}
        #: The source that the thermometers are in.
        self.loaded_in = plan.points[0].source_name
        #: The sensor that the operator has connected to the insulation tester.
        self.under_test: Probe | None = None
        #: The temperature of an element, by its time constant.
        start_c = self.sources[self.loaded_in].temperature_c
        self._lagging = {each.truth.time_constant_s: start_c for each in self.thermometers.values()}
        self._shares = [(tau, -math.expm1(-_STEP_S / tau)) for tau in self._lagging]

    def random(self, purpose: str) -> Random:
        """Each thing has its own stream, so that a change to one leaves the rest as they were."""
        return Random(f"{self.scenario.seed} {purpose}")

    def _truth(self, probe: Probe) -> SensorTruth:
        if not isinstance(probe, Sensor):
            return _REFERENCE
        named = self.scenario.sensor
        return named.get(probe.key) or named.get(probe.serial) or SensorTruth()

    def has(self, target: str, kind: str) -> bool:
        return target in self._troubled and self.faults.holds(target, kind, self.clock.now())

    def advance(self) -> None:
        now_s, lagging, holds = self.clock.now(), self._lagging, self.faults.holds
        while self._time_s + _STEP_S <= now_s:
            self._time_s = time_s = self._time_s + _STEP_S
            for name, source in self.sources.items():
                if name in self._troubled:
                    is_dead = holds(name, "power-cycle", time_s) or holds(name, "cutout", time_s)
                    source.step(
                        time_s, _STEP_S, is_dead=is_dead, runs_away=holds(name, "runaway", time_s)
                    )
                else:
                    source.step(time_s, _STEP_S)
            t = self.sources[self.loaded_in].temperature_c
            for tau, share in self._shares:
                lagging[tau] += (t - lagging[tau]) * share

    def room(self) -> dict[str, float]:
        return {key: course.at(self.clock.now()) for key, course in self.scenario.room}

    def insulation_megohm(self) -> float:
        return (
            self.thermometers[self.under_test].truth.insulation_megohm
            if self.under_test
            else math.inf
        )

    def on_channel(self, readout: str, channel: int) -> Probe | None:
        return self._wiring.get((readout, channel))

    def read(self, probe: Probe | None, drive: Drive | None) -> float:
        """Ohms under a drive, or millivolts with none. An open circuit is infinite."""
        if probe is None:
            return math.inf if drive else self._mischief.gauss(0, 1)
        if probe in self._last_read and self.has(probe.readout, "frozen"):
            return self._last_read[probe]
        self._last_read[probe] = value = self._fresh(probe, drive)
        return value

    def _fresh(self, probe: Probe, drive: Drive | None) -> float:
        names = (
            {probe.label, probe.key, probe.serial} if isinstance(probe, Sensor) else {probe.label}
        )

        def suffers(kind: str) -> bool:
            return any(self.has(name, kind) for name in names)

        thermometer = self.thermometers[probe]
        element_c = self._lagging[thermometer.truth.time_constant_s]
        t = thermometer.indicates_c(element_c, self.plan.bench.source[self.loaded_in])
        if drive is None:
            return thermometer.millivolts(t)
        convert = self._converters[probe.readout, probe.curve.unit].convert
        if names & self._troubled:
            if suffers("open"):
                return math.inf
            if suffers("short"):
                return convert(probe.lead_ohm + 0.02)
            if suffers("noisy"):
                t += self._mischief.gauss(0, _NOISY_C)
            if suffers("spike") and (not suffers("spike") or self._mischief.random() < 0.1):
                t += _SPIKE_C  # a lone spike is used up by asking; in a spell, one reading in ten
        return convert(thermometer.ohms(t, drive))
