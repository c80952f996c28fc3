"""What the author of a driver needs. See docs/own-driver.md."""

from thermobench.wire.errors import InstrumentError, Overload, WrongUnit
from thermobench.wire.link import NUMBER, Link
from thermobench.wire.roles import (
    Channel,
    Conditions,
    Driver,
    InsulationTester,
    Readout,
    RoomLogger,
    Source,
)
from thermobench.wire.transports import Wire
from thermobench.wording import info as info  # for the manual driver alone

__all__ = [
    "NUMBER",
    "Channel",
    "Conditions",
    "Driver",
    "InstrumentError",
    "InsulationTester",
    "Link",
    "Overload",
    "Readout",
    "RoomLogger",
    "Source",
    "Wire",
    "WrongUnit",
]
