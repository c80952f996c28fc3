import pytest

from stands import Stand, fit, replaying
from thermobench.driver import InstrumentError, WrongUnit

HELLO = r"""
> *ver\r
< ver.7341,1.08\r\n
> sa=0\r
> c\r
< cu: 120 C, in\r\n
"""
#: A model that does not know the cut-out query is asked twice.
NO_CUTOUT = r"""
> {prefix}c\r
> *ver\r
< {version}\r\n
"""


def connect(source):
    identity = source.identify()
    source.prepare()
    return identity


def dry_well(version, prefix=""):
    hello = rf"""
    > *ver\r
    < {version}\r\n
    > sa=0\r
    """
    return hello + 2 * NO_CUTOUT.format(prefix=prefix, version=version)


@pytest.mark.parametrize("echoes", [True, False])
@pytest.mark.parametrize("end", [r"\r", r"\r\n"])
def test_echo_and_linefeed_change_nothing(echoes, end):
    exchange = ""
    for command, reply in [
        ("*ver", "ver.7341,1.08"),
        ("sa=0", None),
        ("c", "c: 620 C, in"),
        ("s", "set: 150.00 C"),
        ("s=50.00", None),
        ("t", "t:   55.69 C"),
        ("s", "set: 50.00 C"),
    ]:
        exchange += f"> {command}\\r\n"
        exchange += "".join(f"< {line}{end}\n" for line in (echoes and command, reply) if line)
    with replaying("hart-bath", exchange) as bath:
        assert connect(bath) == "ver.7341,1.08"
        bath.write_setpoint(50)
        assert (bath.read_temperature(), bath.read_setpoint()) == (55.69, 50)


def test_unasked_lines_are_told_apart_by_their_labels():
    exchange = r"""
    < t: 55.60 C\r\n
    > s\r
    < t: 55.61 C\r\n
    < set: 150.00 C\r\n
    < set: 150.00 C\r\n
    > t\r
    < set: 150.00 C\r\n
    < t: 55.69 C\r\n
    > c\r
    < t: 55.70 C\r\n
    < cu: 120 C, in\r\n
    """
    with replaying("hart-bath", HELLO + exchange) as bath:
        connect(bath)
        assert (bath.read_setpoint(), bath.read_temperature()) == (150, 55.69)
        assert bath.read_cutout() == 120


def test_fahrenheit_stops_a_write():
    exchange = r"""
    > t\r
    < t: 212.00 F\r\n
    > s\r
    < set: 212.00 F\r\n
    > u=c\r
    """
    with replaying("hart-bath", HELLO + exchange) as bath:
        connect(bath)
        with pytest.raises(WrongUnit):
            bath.read_temperature()
        with pytest.raises(WrongUnit):
            bath.write_setpoint(40)
        bath.use_celsius()


def test_a_tripped_cutout():
    exchange = r"""
    > c\r
    < cu: 120 C, out\r\n
    """
    with replaying("hart-bath", HELLO + exchange) as bath:
        connect(bath)
        assert bath.read_alarm() == "cu: 120 C, out"


@pytest.mark.parametrize("reply", ["55.69", "t: 55,69 C", "t: 55.69", "t: -273.15 C", "s=50"])
def test_what_is_not_a_temperature(reply):
    with replaying("hart-bath", HELLO + f"> t\\r\n< {reply}\\r\\n") as bath:
        connect(bath)
        with pytest.raises(InstrumentError):
            bath.read_temperature()


@pytest.mark.parametrize(
    ("driver", "version", "options", "complaint"),
    [
        ("hart-bath", "ver.9105,3.54", {}, "does not know"),
        ("hart-9100", "ver.7341,1.08", {}, "does not know"),
        ("hart-9100", "ver.9999,1.00", {}, "does not know"),
        ("hart-9100", "ver.9011,1.11", {}, "two blocks"),
        ("hart-9100", "ver.9105,3.54", {"block": "hot"}, "one block"),
    ],
)
def test_it_does_not_guess_at_a_model(driver, version, options, complaint):
    with (
        replaying(driver, f"> *ver\\r\n< {version}\\r\\n", **options) as source,
        pytest.raises(InstrumentError, match=complaint),
    ):
        source.identify()


def test_a_dry_well_with_no_cutout_query():
    exchange = r"""
    > t\r
    < t: 55.6 C\r\n
    """
    with replaying("hart-9100", dry_well("ver.9105,3.54") + exchange) as well:
        connect(well)
        assert (well.read_temperature(), well.read_alarm(), well.read_cutout()) == (
            55.6,
            None,
            None,
        )


def test_a_dual_block_names_its_block():
    exchange = r"""
    > H:s\r
    < set: 50.00 C\r\n
    > H:s=150.00\r
    """
    with replaying("hart-9100", dry_well("ver.9011,1.11", "H:") + exchange, block="hot") as well:
        assert connect(well) == "ver.9011,1.11"
        well.write_setpoint(150)


@pytest.mark.parametrize("block", ["hot", "cold"])
def test_the_chosen_block_is_the_one_that_heats(night, block):
    stand = Stand(fit(night, "source", "hart-9100", block=block), "bath")
    stand.attempt(lambda well: well.write_setpoint(80))
    assert stand.world.sources["bath"].setpoint_c == 80


def test_one_lost_reply_does_not_disarm_the_cutout_check():
    exchange = (
        dry_well("ver.7341,1.08").rpartition("> *ver")[0]
        + r"""
    < cu: 120 C, in\r\n
    > c\r
    < cu: 120 C, out\r\n
    """
    )
    with replaying("hart-bath", exchange) as bath:
        connect(bath)
        assert bath.read_alarm()
