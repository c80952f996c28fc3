import pytest
from pytest import approx

from stands import replaying
from thermobench.driver import Channel, InstrumentError, Overload

MODEL_2000 = r"""
> *IDN?\n
< KEITHLEY INSTRUMENTS INC.,MODEL 2000,0944865,A17  /A02  \r
"""
MODEL_2700 = r"""
> *IDN?\n
< KEITHLEY INSTRUMENTS INC.,MODEL 2700,1150720,B09  /A02  \r
> *OPT?\n
< 7700,NONE\r
"""
NO_ERROR = r"""
> SYST:ERR?\n
< 0,"No error"\r
"""
FRONT, REAR = (f"\n> SYST:FRSW?\\n\n< {position}\\r\n" for position in (1, 0))


def reading(reply, function, switch):
    return rf"""
    > READ?\n
    < {reply}\r
    > SENS:FUNC?\n
    < "{function}"\r
    > SENS:{function}:RANG:AUTO?\n
    < 0\r
    {switch}
    """


def test_2000_millivolts_with_no_card():
    exchange = rf"""
    > *RST\n
    > *CLS\n
    > INIT:CONT OFF\n
    > TRIG:COUN 1\n
    > SAMP:COUN 1\n
    > FORM:ELEM READ\n
    > *OPC?\n
    < 1\r
    > SENS:FUNC 'VOLT:DC'\n
    > SENS:VOLT:DC:RANG 0.1\n
    > SENS:VOLT:DC:NPLC 10\n
    > SENS:VOLT:DC:AVER:STAT OFF\n
    {NO_ERROR}
    {reading("+2.52756984E-02", "VOLT:DC", FRONT)}
    {NO_ERROR}
    """
    channel = Channel(1, "voltage", 60, 1)
    with replaying("keithley-2000", MODEL_2000 + FRONT + exchange) as meter:
        meter.identify()
        meter.prepare()
        meter.select(channel)
        assert meter.read(channel) == approx(25.2756984)
        assert meter.reading_s(channel) == approx(0.649, rel=0.1)


def test_2000_open_leads_on_its_card():
    exchange = rf"""
    > *OPT?\n
    < 0,200X-SCAN\r
    {REAR}
    > ROUT:OPEN:ALL\n
    > SENS:FUNC 'FRES'\n
    > SENS:FRES:RANG 1000\n
    > SENS:FRES:NPLC 10\n
    > SENS:FRES:AVER:STAT OFF\n
    > ROUT:CLOS (@2)\n
    {NO_ERROR}
    {reading("+9.9E37", "FRES", REAR)}
    {NO_ERROR}
    """
    channel = Channel(2, "resistance", 155, 1)
    with replaying("keithley-2000", MODEL_2000 + exchange, card="2000-SCAN") as meter:
        meter.identify()
        meter.select(channel)
        with pytest.raises(Overload):
            meter.read(channel)


def test_a_free_running_value_is_refused():
    exchange = reading("+1.00012340E+02", "FRES", FRONT) + NO_ERROR.replace(
        '0,"No error"', '-213,"Init ignored"'
    )
    with replaying("keithley-2000", MODEL_2000 + FRONT + exchange) as meter:
        meter.identify()
        with pytest.raises(InstrumentError, match="Init ignored"):
            meter.read(Channel(1, "resistance", 155, 1))


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("keithley-2000", MODEL_2000 + "> *OPT?\\n\n< 0,0\\r", {"card": "2000-SCAN"}),
        ("keithley-2700", MODEL_2700, {"cards": ["7700", "7700"]}),
    ],
)
def test_a_missing_card_is_refused(name, text, options):
    with (
        replaying(name, text, **options) as meter,
        pytest.raises(InstrumentError, match="lacks a card"),
    ):
        meter.identify()


def exchange_2700(closed):
    return rf"""
    {MODEL_2700}
    {REAR}
    > ROUT:OPEN:ALL\n
    > SENS:FUNC 'FRES'\n
    > SENS:FRES:RANG 1000\n
    > SENS:FRES:NPLC 10\n
    > SENS:FRES:AVER:STAT OFF\n
    > SENS:FRES:OCOM ON\n
    > ROUT:CLOS (@101)\n
    {NO_ERROR}
    {reading("+1.00012340E+02", "FRES", REAR)}
    {NO_ERROR}
    > ROUT:CLOS?\n
    < (@{closed})\r
    """


def read_101(meter):
    channel = Channel(101, "resistance", 155, 1)
    meter.identify()
    meter.select(channel)
    return meter.read(channel)


@pytest.mark.parametrize("closed", ["101,111", "101,111,123,124,125"])
def test_2700_ohms(closed):
    with replaying("keithley-2700", exchange_2700(closed)) as meter:
        assert read_101(meter) == 100.01234
        assert meter.link.reply == "+1.00012340E+02"


@pytest.mark.parametrize("closed", ["", "101", "102,112", "101,102,111"])
def test_2700_with_the_wrong_relays_closed(closed):
    with (
        replaying("keithley-2700", exchange_2700(closed)) as meter,
        pytest.raises(InstrumentError, match="has closed"),
    ):
        read_101(meter)
