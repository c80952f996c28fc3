import pytest
from pytest import approx

from stands import replaying
from thermobench.driver import Channel, InstrumentError, Overload

PT100 = Channel(1, "resistance", 155, 1)
SCANNER = r"""
> *IDN?\n
< HEWLETT-PACKARD,34970A,0,13-2-2\r\n
> SYST:CTYP? 100\n
< HEWLETT-PACKARD,34901A,0,2.3\r\n
> SYST:CTYP? 200\n
< HEWLETT-PACKARD,34902A,0,2.3\r\n
> SYST:CTYP? 300\n
< HEWLETT-PACKARD,0,0,0\r\n
"""
METER = r"""
> *IDN?\n
< HEWLETT-PACKARD,34401A,0,11-5-2\r\n
> ROUT:TERM?\n
< FRON\r\n
"""
TRUEVOLT = r"""
> *IDN?\n
< Keysight Technologies,34465A,MY54506462,A.02.14-02.40-02.14-00.49-03-01\n
"""
NANOVOLT = r"""
> *IDN?\n
< HEWLETT-PACKARD,34420A,0,10.0-5.0-3.0\r\n
"""
NO_ERROR = r"""
> SYST:ERR?\n
< +0,"No error"\r\n
"""


def test_34970a_ohms_and_millivolts():
    exchange = rf"""
    > ABOR\n
    > *RST\n
    > *CLS\n
    > *OPC?\n
    < 1\r\n
    > CONF:FRES 1000,(@101)\n
    > FRES:NPLC 10,(@101)\n
    > FRES:OCOM ON,(@101)\n
    > ROUT:SCAN (@101)\n
    {NO_ERROR}
    > READ?\n
    < +1.00012340E+02\r\n
    {NO_ERROR}
    > CONF:VOLT:DC 0.1,(@120)\n
    > VOLT:DC:NPLC 10,(@120)\n
    > INP:IMP:AUTO ON,(@120)\n
    > ROUT:SCAN (@120)\n
    {NO_ERROR}
    > READ?\n
    < -4.09600000E-03\r\n
    {NO_ERROR}
    """
    with replaying("keysight-34970a", SCANNER + exchange) as meter:
        assert meter.identify() == "HEWLETT-PACKARD,34970A,0,13-2-2"
        meter.prepare()
        for channel, value in (
            (Channel(101, "resistance", 155, 1), 100.01234),
            (Channel(120, "voltage", 60, 1), -4.096),
        ):
            meter.select(channel)
            assert meter.read(channel) == approx(value, rel=1e-12)
        assert meter.link.reply == "-4.09600000E-03"


@pytest.mark.parametrize(("number", "cause"), [(201, "holds 34902A"), (301, "holds nothing")])
def test_34970a_uses_no_slot_with_another_card(number, cause):
    with replaying("keysight-34970a", SCANNER) as meter:
        meter.identify()
        with pytest.raises(InstrumentError, match=cause):
            meter.select(Channel(number, "resistance", 155, 1))


def test_34970a_without_its_card_is_refused_at_once():
    with (
        replaying("keysight-34970a", SCANNER.replace("34901A", "34908A")) as meter,
        pytest.raises(InstrumentError, match="no 34901A; its slots hold 34908A, 34902A, nothing"),
    ):
        meter.identify()


def reading_34401a(reply, function="FRES", is_auto=0):
    return rf"""
    > READ?\n
    < {reply}\r\n
    > SENS:FUNC?\n
    < "{function}"\r\n
    > SENS:{"FRES" if function == "FRES" else "VOLT:DC"}:RANG:AUTO?\n
    < {is_auto}\r\n
    """ + ("" if is_auto else "> ROUT:TERM?\\n\n< FRON\\r\\n" + NO_ERROR)


def test_34401a_ohms():
    exchange = r"""
    > *RST\n
    > SYST:REM\n
    > *CLS\n
    > *OPC?\n
    < 1\r\n
    > CONF:FRES 1000\n
    > FRES:NPLC 100\n
    > ZERO:AUTO ON\n
    """
    text = METER + exchange + NO_ERROR + reading_34401a("+1.00012340E+02")
    with replaying("keysight-34401a", text, nplc=100) as meter:
        meter.identify()
        meter.prepare()
        meter.select(PT100)
        assert meter.read(PT100) == 100.01234
        assert (meter.reading_s(PT100), meter.cancels_emf(PT100)) == (4, False)


@pytest.mark.parametrize(
    ("reply", "failure"),
    [
        ("+9.90000000E+37", Overload),
        ("-9.90000000E+37", Overload),
        ("+1.38505500E+03", InstrumentError),
    ],
)
def test_34401a_beyond_its_range(reply, failure):
    with replaying("keysight-34401a", METER + reading_34401a(reply)) as meter:
        meter.identify()
        with pytest.raises(failure):
            meter.read(PT100)


def test_34401a_volts_at_its_power_up_settings_are_refused():
    with replaying(
        "keysight-34401a", METER + reading_34401a("+4.09600000E-03", "VOLT", 1)
    ) as meter:
        meter.identify()
        with pytest.raises(InstrumentError, match="lost its settings"):
            meter.read(Channel(1, "voltage", 60, 1))


def test_the_tail_of_a_cut_reading_is_not_a_reading():
    with replaying("keysight-34401a", METER + "> READ?\\n\n< 5055E+02\\r\\n") as meter:
        meter.identify()
        with pytest.raises(InstrumentError, match="was answered with"):
            meter.read(PT100)


@pytest.mark.parametrize(
    ("model", "compensation"), [("34465A", r"> SENS:FRES:OCOM ON\n"), ("34461A", "")]
)
def test_3446xa_compensates_where_it_can(model, compensation):
    exchange = rf"""
    > SENS:FUNC 'FRES'\n
    > SENS:FRES:RANG 1000\n
    > SENS:FRES:NPLC 10\n
    {compensation}
    > SYST:ERR?\n
    < +0,"No error"\n
    > READ?\n
    < +1.00012340E+02\n
    > SENS:FUNC?\n
    < "FRES"\n
    > SENS:FRES:RANG:AUTO?\n
    < 0\n
    > SYST:ERR?\n
    < +0,"No error"\n
    """
    text = TRUEVOLT.replace("34465A", model) + exchange
    with replaying("keysight-3446xa", text, model=model) as meter:
        meter.identify()
        meter.select(PT100)
        assert meter.read(PT100) == 100.01234
        assert meter.cancels_emf(PT100) == bool(compensation)


def test_3446xa_of_the_other_model_is_refused():
    with (
        replaying("keysight-3446xa", TRUEVOLT, model="34461A") as meter,
        pytest.raises(InstrumentError, match='model = "34465A"'),
    ):
        meter.identify()


def test_34420a_keeps_a_cold_pt100_off_its_10_ma_range():
    exchange = r"""
    > SENS:FRES:RANG 1000\n
    > SENS:FRES:POW:LIM OFF\n
    > SENS:FUNC 'FRES'\n
    > SENS:FRES:NPLC 10\n
    > SENS:FRES:OCOM ON\n
    > INP:FILT:STAT OFF\n
    """
    cold = Channel(1, "resistance", 112, 1)
    with replaying("keysight-34420a", NANOVOLT + exchange + NO_ERROR) as meter:
        meter.identify()
        meter.select(cold)
        assert meter.current_ma(cold) == 1


def test_34420a_millivolts_on_its_second_input():
    exchange = rf"""
    > SENS:FUNC 'VOLT:DC'\n
    > ROUT:TERM FRON2\n
    > SENS2:VOLT:DC:RANG 0.01\n
    > SENS:VOLT:DC:NPLC 10\n
    > INP:FILT:STAT OFF\n
    {NO_ERROR}
    > READ?\n
    < +9.58710000E-03\r\n
    > SENS:FUNC?\n
    < "VOLT"\r\n
    > SENS2:VOLT:DC:RANG:AUTO?\n
    < 0\r\n
    {NO_ERROR}
    """
    type_s = Channel(2, "voltage", 10.6, 1)
    with replaying("keysight-34420a", NANOVOLT + exchange) as meter:
        meter.identify()
        meter.select(type_s)
        assert meter.read(type_s) == approx(9.5871)
