import pytest

from stands import replaying
from thermobench.driver import InstrumentError

HELLO = r"""
> TYPE\r\n
< RP  845\r\n
"""


def test_writing_and_the_inverted_standby_flag():
    exchange = r"""
    > OUT_SP_00_30.50\r\n
    < OK\r\n
    > IN_SP_00\r\n
    < 030.50\r\n
    > START\r\n
    < OK\r\n
    > IN_MODE_02\r\n
    < 0\r\n
    > STOP\r\n
    < OK\r\n
    > IN_MODE_02\r\n
    < 1\r\n
    """
    with replaying("lauda", HELLO + exchange) as bath:
        assert bath.identify() == "LAUDA RP  845"
        bath.write_setpoint(30.504)
        assert bath.read_setpoint() == 30.5
        bath.write_output(True)
        assert bath.read_output() is True
        bath.write_output(False)
        assert bath.read_output() is False


@pytest.mark.parametrize(
    ("reply", "celsius"), [("025.31", 25.31), ("+25.31", 25.31), ("-005.00", -5), ("-  5.00", -5)]
)
def test_any_padding(reply, celsius):
    with replaying("lauda", HELLO + f"> IN_PV_00\\r\\n\n< {reply}\\r\\n") as bath:
        bath.identify()
        assert bath.read_temperature() == celsius


@pytest.mark.parametrize("reply", ["OK", "ERR_8", "25,31", "999.99"])
def test_what_is_not_a_temperature(reply):
    with replaying("lauda", HELLO + f"> IN_PV_00\\r\\n\n< {reply}\\r\\n") as bath:
        bath.identify()
        with pytest.raises(InstrumentError):
            bath.read_temperature()


def test_refusals_faults_and_the_cutout():
    exchange = r"""
    > OUT_SP_00_-5.00\r\n
    < ERR_36\r\n
    > STATUS\r\n
    < 0\r\n
    > STATUS\r\n
    < -1\r\n
    > STAT\r\n
    < 1000100\r\n
    > IN_SP_03\r\n
    < 105.00\r\n
    > IN_SP_03\r\n
    < ERR_3\r\n
    """
    with replaying("lauda", HELLO + exchange) as bath:
        bath.identify()
        with pytest.raises(InstrumentError, match="program is running"):
            bath.write_setpoint(-5)
        assert bath.read_alarm() is None
        assert "1000100" in bath.read_alarm()
        assert (bath.read_cutout(), bath.read_cutout()) == (105, None)


def test_old_replies_are_not_its_name_and_an_unknown_name_is_refused():
    exchange = r"""
    > TYPE\r\n
    < OK\r\nERR_3\r\n025.31\r\nBC_LOOP\r\n
    > TYPE\r\n
    < XYZ\r\n
    """
    with replaying("lauda", exchange) as bath:
        assert bath.identify() == "LAUDA BC_LOOP"
        with pytest.raises(InstrumentError, match="does not know"):
            bath.identify()
