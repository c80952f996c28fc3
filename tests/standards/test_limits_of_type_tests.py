"""The limits that a type test's report shows, read from a run in which the test is skipped."""

import pytest

from support import sensor

GOST, JB = "gost-r-8.625", "jb-t-8622"


def limits(case, standard, test):
    case.job["type_test"] |= {"standard": standard, "tests": [test], "skip": [test]}
    [report] = sensor(case.simulate(), "501")["tests"]
    return [(each["name"], each["limit"]) for each in report["figures"] if each["limit"]]


@pytest.mark.parametrize(
    ("standard", "megohms"),
    [
        (GOST, {100: 20, 250: 20, 251: 2, 450: 2, 451: 0.5, 650: 0.5, 651: 0.2}),
        (JB, {100: 10, 300: 10, 301: 2, 500: 2, 501: 0.5, 850: 0.5}),
    ],
)
def test_table_4(wide, standard, megohms):
    for top_c, megohm in megohms.items():
        wide.rows[0]["range_max_c"] = top_c
        assert limits(wide, standard, "hot-insulation") == [("insulation", megohm)]


@pytest.mark.parametrize(
    ("test", "wanted"),
    [
        ("sheath", {"withstood": 1, "insulation": 100}),
        ("dielectric-strength", {"withstood": 1, "insulation": 100}),
        ("endurance", {"at-top": 250, "insulation": 100}),
        ("cycling", {"cycles": 10}),
    ],
)
def test_by_gost(wide, test, wanted):
    assert dict(limits(wide, GOST, test)) == wanted


@pytest.mark.parametrize(
    ("test", "wanted"),
    [
        ("thermoelectric", {"emf": 20}),
        ("self-heating", {"rise": 0.3}),
        ("damp-heat", {"withstood": 1, "insulation": 10}),
        ("drop", {"withstood": 1, "insulation": 100}),
        ("vibration", {"withstood": 1, "insulation": 100, "change-at-zero": 0.05}),
        ("pressure", {"withstood": 1, "insulation": 100, "change-at-zero": 0.05}),
        ("ingress-protection", {"withstood": 1, "insulation": 100}),
    ],
)
def test_by_jb(wide, test, wanted):
    assert dict(limits(wide, JB, test)).items() >= wanted.items()


@pytest.mark.parametrize(("name", "change_c"), [("A", 0.15), ("B", 0.3)])
def test_tables_5_and_6_of_jb(wide, name, change_c):
    wide.rows[0]["class"] = name
    change, in_the_room = ("change-at-zero", change_c), ("insulation", 100)
    assert limits(wide, JB, "cycling") == [("cycles", 10), change, in_the_room]
    holds = ("at-top", 250), ("at-bottom", 250)
    assert limits(wide, JB, "endurance") == [*holds, change, ("insulation", 10), in_the_room]


def test_after_transport_jb_judges_the_ice_point(wide):
    """§5.3."""
    wide.job["type_test"] |= {"standard": JB, "tests": ["transport"]}
    wide.scenario["sensor"] = {"501": {"deviation_c": 0.4}}
    [report] = sensor(wide.simulate(), "501")["tests"]
    after = report["figures"][-1]
    assert (after["setpoint_c"], after["verdict"]) == (0, "fail")
    assert after["limit"] == pytest.approx(0.3, abs=0.005)
