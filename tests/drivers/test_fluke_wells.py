import pytest

from stands import replaying
from thermobench.driver import InstrumentError, WrongUnit

HELLO_9173 = r"""
> *IDN?\r\n
< HART,9173,A70001,1.00\r\n
"""
HELLO_9144 = r"""
> *IDN?\r\n
< HART,9144,A79002,1.00\r\n
"""
CELSIUS = r"""
> UNIT:TEMP?\r\n
< C\r\n
"""


def test_set_point_output_and_cutout():
    exchange = rf"""
    {CELSIUS}
    > SOUR:SPO 100.00\r\n
    > SOUR:SPO?\r\n
    < 100.000\r
    {CELSIUS}
    > OUTP:STAT 1\r\n
    > OUTP:STAT?\r\n
    < 1\r\n
    > SOUR:PROT:TRIP?\r\n
    < 0\r\n
    > SOUR:PROT:TRIP?\r\n
    < 1\r\n
    > SOUR:PROT:SCUT:LEV?\r\n
    < 200\r\n
    > SOUR:PROT:SCUT:LEV?\r\n
    < 200\r\n
    {CELSIUS}
    """
    with replaying("fluke-917x", HELLO_9173 + exchange) as well:
        well.identify()
        well.prepare()
        well.write_setpoint(100)
        assert well.read_setpoint() == 100
        well.write_output(True)
        assert well.read_output()
        assert well.read_alarm() is None
        assert well.read_alarm()
        assert well.read_cutout() == 200


@pytest.mark.parametrize("reply", ["100.002", "100.002C"])
def test_a_914x_may_add_the_unit(reply):
    exchange = 2 * f"> SOUR:SENS:DATA? TEMP\\r\\n\n< {reply}\\r\\n\n" + CELSIUS
    with replaying("fluke-914x", HELLO_9144 + exchange) as well:
        assert well.identify() == "HART,9144,A79002,1.00"
        assert well.read_temperature() == 100.002


def test_it_falls_back_on_the_other_spelling_and_refuses_the_wild_value():
    exchange = rf"""
    > SOUR:SENS:DAT? TEMP\r\n
    {HELLO_9173}
    > SOUR:SENS:DATA? TEMP\r\n
    < 99.998\r\n
    > SOUR:SENS:DATA? TEMP\r\n
    < 1000.000\r\n
    {CELSIUS}
    """
    with replaying("fluke-917x", HELLO_9173 + exchange) as well:
        well.identify()
        with pytest.raises(InstrumentError, match="1000 °C"):
            well.read_temperature()


def test_fahrenheit_stops_a_write():
    exchange = r"""
    > UNIT:TEMP?\r\n
    < F\r\n
    > UNIT:TEMP C\r\n
    """
    with replaying("fluke-914x", HELLO_9144 + exchange) as well:
        well.identify()
        with pytest.raises(WrongUnit):
            well.write_setpoint(100)
        well.use_celsius()


@pytest.mark.parametrize(
    ("driver", "hello"), [("fluke-914x", HELLO_9173), ("fluke-917x", HELLO_9144)]
)
def test_each_family_refuses_the_other(driver, hello):
    with replaying(driver, hello) as well, pytest.raises(InstrumentError, match="does not know"):
        well.identify()
