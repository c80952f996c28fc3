import pytest

from stands import Stand, fit, replaying
from thermobench.driver import InstrumentError, WrongUnit

VERSION = r"""
> VERSION\r
< JULABO CRYOCOMPACT CF31 VERSION 5.0\r\n
"""
FIRST_SLOT = r"""
> IN_MODE_01\r
< 0\r\n
"""
LIMIT = r"""
> IN_SP_03\r
< 105.00\r\n
"""
HELLO = rf"""
{VERSION}{FIRST_SLOT}{LIMIT}
> IN_PV_04\r
< 120\r\n
> STATUS\r
< 02 REMOTE STOP\r\n
"""
SETPOINT = rf"""
{FIRST_SLOT}
> IN_SP_00\r
< 20.0\r\n
{LIMIT}
"""


def connect(bath):
    bath.identify()
    bath.prepare()


def status(*replies):
    return "".join(f"> STATUS\\r\n< {reply}\\r\\n\n" for reply in replies)


def test_writing_and_reading_with_either_line_end_and_flow_control_bytes():
    exchange = rf"""
    {SETPOINT}
    > OUT_SP_00 55.50\r
    {status("02 REMOTE STOP")}
    > OUT_MODE_05 1\r
    < \n
    {status("03 REMOTE START")}
    > IN_MODE_05\r
    < 1\n
    > IN_PV_00\r
    < \x13\x11-12.34\r\n
    {LIMIT}
    """
    with replaying("julabo", HELLO + exchange) as bath:
        connect(bath)
        bath.write_setpoint(55.5)
        bath.write_output(True)
        assert (bath.read_output(), bath.read_temperature()) == (True, -12.34)


@pytest.mark.parametrize(
    "refusal", ["-09 COMMAND NOT ALLOWED IN CURRENT OPERATING MODE", "-11 VALUE TOO LARGE"]
)
def test_a_silent_refusal_is_found_in_the_status(refusal):
    with replaying("julabo", HELLO + SETPOINT + "> OUT_SP_00 55.50\\r\n" + status(refusal)) as bath:
        connect(bath)
        with pytest.raises(InstrumentError, match=refusal):
            bath.write_setpoint(55.5)


@pytest.mark.parametrize(
    ("replies", "alarm"),
    [
        (["03 REMOTE START"], None),
        (["-01 LOW LEVEL ALARM"], "-01 LOW LEVEL ALARM"),
        (["-08 INVALID COMMAND", "00 MANUAL STOP"], None),
        (["-08 INVALID COMMAND", "-05 WORKING SENSOR ALARM"], "-05 WORKING SENSOR ALARM"),
    ],
)
def test_an_alarm_is_not_a_refused_command(replies, alarm):
    with replaying("julabo", HELLO + status(*replies)) as bath:
        connect(bath)
        assert bath.read_alarm() == alarm


def test_a_small_model_lacks_some_queries():
    silences = "".join(
        2 * f"> {each}\\r{VERSION}" for each in ("IN_MODE_01", "IN_SP_03", "IN_PV_04")
    )
    exchange = VERSION + silences + status("-08 INVALID COMMAND") + "> IN_SP_00\\r\n< 55.5\\r\\n"
    with replaying("julabo", exchange) as bath:
        connect(bath)
        assert (bath.read_setpoint(), bath.read_cutout()) == (55.5, None)


@pytest.mark.parametrize("name", ["JULABO FP50_MH Simulator, ISIS", "JULABO FC600 VERSION 1.0"])
def test_a_model_whose_queries_may_mean_other_things_is_refused(name):
    with (
        replaying("julabo", f"> VERSION\\r\n< {name}\\r\\n") as bath,
        pytest.raises(InstrumentError, match="does not know"),
    ):
        bath.identify()


def test_a_second_active_set_point_is_noticed_and_it_can_still_be_stopped(night):
    stand = Stand(fit(night, "source", "julabo"), "bath")
    stand.attempt(lambda bath: (bath.write_setpoint(60), bath.write_output(True)))
    stand.dialect.choose_slot(1, 25)
    with pytest.raises(InstrumentError, match="follows set point 2"):
        stand.attempt(lambda bath: bath.read_setpoint())
    stand.attempt(lambda bath: bath.write_output(False))
    assert not stand.world.sources["bath"].output_on


def test_keypad_control_is_explained(night):
    stand = Stand(fit(night, "source", "julabo"), "bath")
    stand.dialect.is_remote = False
    with pytest.raises(InstrumentError, match="choose remote control"):
        stand.attempt(lambda bath: bath.write_setpoint(60))


def test_a_stated_high_limit_reveals_fahrenheit_from_the_start(night):
    night.fault(0, "bath", "fahrenheit")
    stand = Stand(fit(night, "source", "julabo", high_limit_c=140), "bath")
    with pytest.raises(WrongUnit):
        stand.attempt(lambda bath: bath.write_setpoint(95))
    assert stand.world.sources["bath"].setpoint_c == 25


def test_a_wrongly_stated_high_limit_is_an_error():
    hello = HELLO.replace(LIMIT, "")
    with replaying(
        "julabo", f"{hello}> IN_PV_00\\r\n< 20.00\\r\\n{LIMIT}", high_limit_c=90
    ) as bath:
        connect(bath)
        with pytest.raises(InstrumentError, match="high limit is 105"):
            bath.read_temperature()
