"""Clauses of MP 207-056-2021 that no other test asserts. The figures are the method's."""

import pytest
from thermocouple_its90 import TypeK

from support import Case, codes, sensor


@pytest.fixture
def case(tmp_path):
    return Case(tmp_path, "thermocouples")


@pytest.mark.parametrize(
    ("key", "inside", "outside"),
    [
        ("temperature_c", 15, 14.9), ("temperature_c", 25, 25.1), ("humidity_percent", 80, 80.1),
        ("pressure_kpa", 86, 85.9), ("pressure_kpa", 106.7, 106.8),
    ],
)  # fmt: skip
def test_the_room(case, key, inside, outside):
    """§6."""
    for value, refused in ((inside, set()), (outside, {"room-out-of-limits"})):
        case.job["room"][key] = value
        assert codes(case.check(), "error") == refused


def test_the_sources_instability(case):
    """Table 2. Class 1 of type K has 1.5 °C at 300 °C."""
    for instability_c, is_warned in ((0.3, False), (0.31, True)):
        case.bench["source"]["furnace"]["instability_c"] = instability_c
        assert ("source-instability" in codes(case.check(), "warning")) == is_warned


@pytest.mark.parametrize(
    ("change", "verdict", "points"),
    [
        ({"inspection": "fail"}, "fail", 0),
        ({"insulation_megohm": 99.9}, "fail", 0),
        ({"insulation_megohm": 100}, "pass", 5),
    ],
)
def test_a_failed_operation_ends_the_verification(case, change, verdict, points):
    """§7.2 and §8.2.5."""
    case.row("K-1").update(change)
    found = sensor(case.evaluate(), "K-1")
    assert (found["verdict"], len(found["points"])) == (verdict, points)


def test_every_element_needs_its_insulation(case):
    """§8.2.4."""
    case.row("K-3").update(serial="K-1", element=2, insulation_megohm=99)
    for row in case.readings:
        row["K-1#2"] = row.pop("K-3")
    assert sensor(case.evaluate(), "K-1")["verdict"] == "fail"


@pytest.mark.parametrize(("deviation_c", "verdict"), [(1.49, "pass"), (1.51, "fail")])
def test_the_tolerance_has_no_guard_band(case, deviation_c, verdict):
    """§10.3."""
    case.keep("K-1").job["cold_junction"]["temperature_c"] = 0
    case.readings = [
        {"setpoint_c": t, "reference_c": t, "K-1": TypeK.emf(t + deviation_c)}
        for t in (300, 500, 700, 900, 1100)
        for _ in range(2)
    ]
    assert sensor(case.evaluate(), "K-1")["verdict"] == verdict
