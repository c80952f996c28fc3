"""What multimeters have in common: a function, a range with its current, and an overload code."""

from dataclasses import dataclass

from thermobench_simulators.dialects.base import ReadoutDialect, Scpi, command

_CURRENT_MA = {1: 10.0, 10: 10.0, 100: 1.0, 1000: 1.0, 10_000: 0.1, 100_000: 0.01}


@dataclass
class Setup:
    is_ohms: bool = False
    range: float = 10.0
    nplc: float = 1.0
    compensates: bool = False


class Multimeter(Scpi, ReadoutDialect):
    overload = "+9.90000000E+37"

    def power_up(self) -> None:
        super().power_up()
        self.reset()

    @command(r"\*RST")
    def reset(self) -> None:
        pass

    @command(r"\*OPC\?")
    def is_complete(self) -> str:
        return "1"

    def reading(self, channel: int, setup: Setup) -> str:
        self.busy_s += 0.03 + setup.nplc / 50 * (4 if setup.is_ohms and setup.compensates else 2)
        if setup.is_ohms:
            current_ma = next((i for r, i in _CURRENT_MA.items() if setup.range <= r), 0.005)
            value = self.ohms(channel, current_ma, cancels_emf=setup.compensates)
        else:
            value = self.volts(channel)
        return f"{value:+.8E}" if abs(value) <= 1.2 * setup.range else self.overload
