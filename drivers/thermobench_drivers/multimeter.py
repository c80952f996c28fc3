"""What multimeters have in common: decade ranges, each with its own fixed current."""

from typing import Literal

from thermobench.driver import Channel, Readout

#: Each range in ohms, with its current in mA. A range reads up to 120 % of its name.
_RANGES = {100: 1.0, 1000: 1.0, 10_000: 0.1}
_MAINS_HZ = 50


class Multimeter(Readout):
    class Options(Readout.Options):
        #: Power-line cycles to a reading.
        nplc: Literal[1, 10, 100] = 10

    quantities = ("resistance", "voltage")
    ohm_ranges = _RANGES

    def ohm_range(self, channel: Channel) -> int:
        """The lowest range that holds the sensor and does not drive it above its rated current."""
        fitting = [ohms for ohms in self.ohm_ranges if channel.highest <= 1.2 * ohms]
        gentle = [ohms for ohms in fitting if self.ohm_ranges[ohms] <= channel.current_ma]
        return (gentle or fitting or [max(self.ohm_ranges)])[0]

    def current_ma(self, channel: Channel) -> float:
        return self.ohm_ranges[self.ohm_range(channel)]

    def reading_s(self, channel: Channel) -> float:
        """Auto-zero doubles the integration time, and offset compensation doubles it again."""
        passes = 4 if channel.quantity == "resistance" and self.cancels_emf(channel) else 2
        return float(passes * self.options.nplc / _MAINS_HZ)

    @staticmethod
    def scaled(channel: Channel, value: float) -> float:
        return 1000 * value if channel.quantity == "voltage" else value
