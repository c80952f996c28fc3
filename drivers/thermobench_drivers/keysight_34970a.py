"""Keysight 34970A, 34972A and DAQ970A, with 34901A or 34902A multiplexers."""

from typing import Literal

from thermobench.driver import Channel, Wire
from thermobench_drivers import scpi
from thermobench_drivers.multimeter import Multimeter

_CHANNELS = {"34901A": 20, "34902A": 16}


class Keysight34970A(Multimeter):
    class Options(Multimeter.Options):
        card: Literal["34901A", "34902A"] = "34901A"

    models = "Keysight 34970A, 34972A, DAQ970A"
    evidence = "the manuals and three public drivers; the currents are unconfirmed"
    wire = Wire(flow="xon-xoff")

    def identify(self) -> str:
        return scpi.identify(self.link, r"3497[02]A|DAQ97[03]A")[0]

    def prepare(self) -> None:
        """A reset ends any scan, and leaves readings as bare numbers."""
        for command in ("ABOR", "*RST", "*CLS"):
            self.link.send(command)
        self.link.query("*OPC?", r"\+?1", takes_s=2)

    def channel_problem(self, channel: Channel) -> str | None:
        # Four-wire, channel n takes its sense leads from the upper half of the card.
        count = _CHANNELS[self.options.card] // (2 if channel.quantity == "resistance" else 1)
        slot, number = divmod(channel.number, 100)
        if slot in (1, 2, 3) and 1 <= number <= count:
            return None
        return f"a {self.options.card} in slot 1, 2 or 3 has 101 to {100 + count}, and so on"

    def cancels_emf(self, channel: Channel) -> bool:
        return True

    def select(self, channel: Channel) -> None:
        """`CONF` wipes a channel's other settings, so it comes first."""
        nplc = self.options.nplc
        if channel.quantity == "resistance":
            settings = (f"CONF:FRES {self.ohm_range(channel)}", f"FRES:NPLC {nplc}", "FRES:OCOM ON")
        else:
            settings = ("CONF:VOLT:DC 0.1", f"VOLT:DC:NPLC {nplc}", "INP:IMP:AUTO ON")
        for setting in settings:
            self.link.send(f"{setting},(@{channel.number})")
        self.link.send(f"ROUT:SCAN (@{channel.number})")
        scpi.refuse_errors(self.link)

    def read(self, channel: Channel) -> float:
        return self.scaled(channel, scpi.reading(self.link, "READ?", self.reading_s(channel)))
