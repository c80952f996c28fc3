import numpy as np
import pytest
import thermocouple_its90
from pytest import approx

from support import read_csv, shared
from thermobench import curve
from thermobench.metrology.budget import combined, normal, rectangular
from thermobench.metrology.tolerances import tolerance

TABLE = [[300, 2.3217], [419.527, 3.445], [660.323, 5.8572], [1084.62, 10.5699]]


def test_every_row_of_nists_tables():
    rows = read_csv(shared("reference/thermocouple-table.csv"))
    assert {row["type"] for row in rows} == set("BEJKNRST")
    for row in rows:
        assert curve(row["type"]).signal(float(row["t_c"])) == approx(
            float(row["emf_mv"]), abs=0.00051
        )


@pytest.mark.parametrize("letter", "BEJKNRST")
def test_inverses_agree_with_an_independent_package(letter):
    ours, theirs = curve(letter), getattr(thermocouple_its90, f"Type{letter}")
    low, high = (
        (251, 1819) if letter == "B" else (max(ours.range_c[0], -200) + 1, ours.range_c[1] - 1)
    )
    emf_mv = ours.signal(np.random.default_rng(1).uniform(low, high, 500))
    assert ours.temperature(emf_mv) == approx(
        [theirs.temperature(each) for each in emf_mv], abs=1e-6
    )


@pytest.mark.parametrize("name", [*"BEJKLMNRST", "A-1", "A-2", "A-3"])
def test_round_trip_and_slope(name):
    made = curve(name)
    low, high = max(made.range_c[0], 50 if name == "B" else -270), made.range_c[1]
    t = np.append(np.random.default_rng(2).uniform(low, high, 5000), [low, high, max(low, 0)])
    assert made.temperature(made.signal(t)) == approx(t, abs=1e-9 if low > -200 else 2e-7)
    t = np.linspace(low + 0.37, high - 0.37, 77)
    assert made.slope(t) == approx((made.signal(t + 0.01) - made.signal(t - 0.01)) / 0.02, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "t", "emf_mv"),
    [
        ("L", -200, -9.488), ("L", 800, 66.466), ("M", -200, -6.154), ("M", 100, 4.722),
        ("A-1", 2500, 33.640), ("A-2", 1800, 27.232), ("A-3", 1800, 26.773),
    ],
)  # fmt: skip
def test_the_gost_types_at_the_ends_of_their_tables(name, t, emf_mv):
    assert curve(name).signal(t) == approx(emf_mv, abs=0.00051)


@pytest.mark.parametrize("emf_mv", [-0.002, 0])
def test_type_b_has_no_temperature_near_the_rooms(emf_mv):
    with pytest.raises(ValueError, match="no single temperature"):
        curve("B").temperature(emf_mv)


def test_names():
    names = {
        "k": "K", "К": "K", "type K": "K", "ТХА": "K", "ТХА (К)": "K", "ХА": "K", "ТХК": "L",
        "ТХКн": "E", "ТЖК": "J", "ТНН": "N", "ТПР": "B", "ТПП10": "S", "ТПП 13": "R", "ТПП(S)": "S",
        "ТМК (М)": "M", "ТМК(T)": "T", "ТВР А-2": "A-2", "a1": "A-1",
    }  # fmt: skip
    assert {name: curve(name).name for name in names} == names


@pytest.mark.parametrize("name", ["ТПП", "ТМК", "ТВР", "A", "ТХА(L)"])
def test_a_name_that_could_mean_two_types_is_refused(name):
    with pytest.raises(ValueError, match="write the type alone"):
        curve(name)


def test_a_certificate_is_met_at_its_points_and_used_no_further_than_20_degrees_beyond():
    made = curve({"model": "thermocouple", "type": "S", "table_mv": TABLE})
    t, emf_mv = np.array(TABLE).T
    assert made.temperature(emf_mv) == approx(t, abs=1e-9)
    between = np.linspace(300, 1104, 50)
    assert np.all(np.diff(made.signal(between) - curve("S").signal(between)) < 0)  # no wiggles
    with pytest.raises(ValueError, match="outside the range"):
        made.signal(1105)
    with pytest.raises(ValueError, match="not a type K"):
        curve({"model": "thermocouple", "type": "K", "table_mv": TABLE})


@pytest.mark.parametrize(
    ("letter", "name", "joint_c", "constant_c", "share", "top_c"),
    [
        ("K", "1", 375, 1.5, 0.004, 1100), ("K", "2", 333, 2.5, 0.0075, 1100),
        ("J", "1", 375, 1.5, 0.004, 750), ("J", "2", 333, 2.5, 0.0075, 750),
        ("E", "1", 375, 1.5, 0.004, 800), ("E", "2", 333, 2.5, 0.0075, 900),
        ("T", "1", 125, 0.5, 0.004, 350), ("T", "2", 133, 1.0, 0.0075, 350),
    ],
)  # fmt: skip
def test_each_break_point_of_annex_a_belongs_to_the_lower_band(
    letter, name, joint_c, constant_c, share, top_c
):
    found = tolerance(name, curve(letter), "mp-207-056")
    assert found.range_c == (-40, top_c)
    assert (found.at(-40), found.at(joint_c)) == (constant_c, constant_c)
    assert found.at(joint_c + 0.01) == approx(share * (joint_c + 0.01), abs=1e-12)


@pytest.mark.parametrize(
    ("standard", "letter", "name", "t", "limit_c"),
    [
        ("iec-60584", "K", "2", 333.2, 2.5), ("iec-60584", "N", "3", -200, 3.0),
        ("iec-60584", "T", "3", -60, 1.0), ("iec-60584", "S", "1", 1600, 2.5),
        ("iec-60584", "R", "2", 1000, 2.5), ("iec-60584", "B", "3", 700, 4.0),
        ("gost-r-8.585", "K", "1", 1300, 5.2), ("gost-r-8.585", "L", "2", 800, 4.7),
        ("gost-r-8.585", "L", "3", -200, 3.5), ("gost-r-8.585", "M", "M", -100, 1.4),
        ("gost-r-8.585", "A-1", "3", 2000, 14.0),
    ],
)  # fmt: skip
def test_other_standards(standard, letter, name, t, limit_c):
    assert tolerance(name, curve(letter), standard).at(t) == approx(limit_c)


@pytest.mark.parametrize(
    ("budget", "published"), [("furnace", 0.640870516811861), ("emf", 24.9662506362208)]
)
def test_the_published_budget_of_ea_4_02(budget, published):
    terms = []
    for row in read_csv(shared("reference/ea-4-02-s5.csv")):
        if row["budget"] == budget:
            value, rest = float(row["value"]), (row["unit"], float(row["sensitivity"]))
            if row["distribution"] == "rectangular":
                terms.append(rectangular(row["quantity"], value, *rest))
            else:
                terms.append(normal(row["quantity"], value / float(row["divisor"]), *rest))
    assert combined(terms) == approx(published, rel=1e-9)
