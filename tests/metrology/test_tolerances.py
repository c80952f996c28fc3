from random import Random

import pytest
from pytest import approx

from thermobench import curve
from thermobench.metrology.decision import decide, zone
from thermobench.metrology.tolerances import tolerance


@pytest.mark.parametrize(
    ("name", "ohms"),
    [("AA", (0.04, 0.10)), ("А", (0.06, 0.13)), ("в", (0.12, 0.31)), ("С", (0.24, 0.62))],
)
def test_the_standards_table_in_ohms(name, ohms):
    nominal = curve("100П")
    in_ohms = [tolerance(name, nominal).at(t) * nominal.slope(t) for t in (0, 100)]
    assert in_ohms == approx(ohms, abs=0.0051)


@pytest.mark.parametrize(
    ("name", "nominal", "standard", "construction", "range_c"),
    [
        ("A", "Pt100", "gost-6651", "film", (-30, 300)),
        ("A", "Pt100", "gost-6651", None, (-30, 300)),
        ("A", "Pt100", "gost-r-8.625", "film", (-50, 450)),
        ("B", "100П", "gost-6651", "wire", (-196, 660)),
        ("B", "Pt100", "iec-60751", "wire", (-196, 600)),
        ("W 0,1", "Pt100", "iec-60751", None, (-100, 350)),
        ("F0.3", "Pt100", "gost-6651", None, (-50, 500)),
        ("A", "50М", "gost-6651", None, (-50, 120)),
        ("C", "100Н", "gost-6651", None, (-60, 180)),
        ("A", "Pt100", "jb-t-8622", None, (-200, 650)),
        ("A", "Pt10", "jb-t-8622", None, (-200, 850)),
    ],
)
def test_ranges(name, nominal, standard, construction, range_c):
    assert tolerance(name, curve(nominal), standard, construction).range_c == range_c


@pytest.mark.parametrize(
    ("name", "at_minus_100"),
    [
        ("1/10 B", 0.08),
        ("1/3В", 0.8 / 3),
        ("0.2+0.003|t|", 0.5),
        ("±(0,2 + 0,003·t)", 0.5),
        ("±1", 1),
    ],
)
def test_a_makers_formula_holds_over_the_marked_range(name, at_minus_100):
    assert tolerance(name, curve("Pt100"), marked_range_c=(-100, 0)).at(-100) == approx(
        at_minus_100
    )
    with pytest.raises(ValueError, match="range_min_c"):
        tolerance(name, curve("Pt100"))


@pytest.mark.parametrize(
    ("name", "nominal", "standard", "construction"),
    [
        ("AA", "50М", "gost-6651", None),
        ("B", "100Н", "gost-6651", None),
        ("A", "100П", "iec-60751", None),
        ("C", "Pt100", "jb-t-8622", None),
        ("W0.15", "Pt100", "gost-6651", "film"),
        ("1", "Pt100", "gost-6651", None),
    ],
)
def test_classes_that_do_not_exist(name, nominal, standard, construction):
    with pytest.raises(ValueError, match="class"):
        tolerance(name, curve(nominal), standard, construction)


def test_the_limits_of_the_zones_belong_to_the_better_one():
    assert [zone(d, 0.25, 1) for d in (0.75, -0.76, 1.25, -1.26)] == [
        "inside", "guard-band", "guard-band", "outside",
    ]  # fmt: skip


def test_a_verdict_holds_for_every_truth_that_the_uncertainty_allows():
    random = Random(8461)
    seen = set()
    for _ in range(5000):
        deviation, u, limit = random.uniform(-2, 2), random.uniform(0, 0.6), random.uniform(0.1, 1)
        conforms = [abs(deviation + u * k / 50) <= limit for k in range(-50, 51)]
        maker = decide("guarded-acceptance", deviation, u, limit)
        customer = decide("guarded-rejection", deviation, u, limit)
        assert maker == ("pass" if all(conforms) else "fail")
        assert customer == (
            "pass" if all(conforms) else "not-rejected" if any(conforms) else "fail"
        )
        assert decide("simple", deviation, u, limit) == ("pass" if conforms[50] else "fail")
        seen.add(customer)
    assert len(seen) == 3
