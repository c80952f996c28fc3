"""Each measured test: a good sensor passes, a bad one fails for that reason, the figure is true."""

import math

import pytest

from support import figures, unmet, verdicts

GOST, JB = "gost-r-8.625", "jb-t-8622"
ROOM_C = 22


def ran(case, *failing):
    case.scenario["equipment_errors"] = "none"
    result = case.simulate()
    assert verdicts(result) == {"501": "pass", "502": "fail"}
    assert unmet(result, "502") == set(failing)
    return figures(result, "501"), figures(result, "502")


def is_true(figure, truth):
    return abs(figure["value"] - truth) <= max(0.05 * abs(truth), figure["expanded_uncertainty"])


def test_self_heating_by_gost(trial):
    good, bad = ran(trial("self-heating", self_heating_c_per_mw=0.25), "highest-current air")
    for seen, per_mw in ((good, 0.02), (bad, 0.25)):
        assert is_true(seen["coefficient water"], per_mw)
        assert is_true(seen["coefficient air"], 5 * per_mw)
        assert is_true(seen["highest-current water"], math.sqrt(0.06 / per_mw / 0.1))
        unheated_ohm = 100 + 0.39083 * (0.04 - 0.1 * per_mw)
        assert seen["zero-power water"]["value"] == pytest.approx(unheated_ohm, abs=0.002)


def test_self_heating_by_jb_waits_for_a_slow_sensor(trial):
    case = trial("self-heating", JB, self_heating_c_per_mw=0.033, time_constant_s=70)
    good, bad = ran(case, "rise water")
    assert is_true(good["rise water"], 0.02 * 9.9)
    assert is_true(bad["rise water"], 0.033 * 9.9)


def test_self_heating_on_a_bridge_worked_by_hand(trial):
    case = trial("self-heating", JB, self_heating_c_per_mw=0.05)
    case.bench["readout"]["bridge"]["driver"] = "manual"
    assert is_true(ran(case, "rise water")[1]["coefficient water"], 0.05)


@pytest.mark.parametrize(
    ("standard", "emf_uv", "t", "failing"),
    [(GOST, 200, 250, "deviation-with-emf"), (JB, 10, 100, "emf")],
)
def test_the_thermoelectric_effect(trial, standard, emf_uv, t, failing):
    good, bad = ran(trial("thermoelectric", standard, thermal_emf_uv=emf_uv), failing)
    # It is largest on the third pair of leads, at the least depth.
    growth = (1 + (t - ROOM_C) / 200) * 1.2 * (1 + 60 / 160)
    assert is_true(good["emf"], 4 * growth)
    assert is_true(bad["emf"], emf_uv * growth)


def depth_mm(change_c, t, stem_mm):
    return -stem_mm * math.log(change_c / abs(t - ROOM_C) + math.exp(-160 / stem_mm))


def test_immersion_by_gost_gives_both_depths(trial):
    good, bad = ran(trial("immersion", stem_mm=26), "depth-in-class")
    for seen, stem_mm in ((good, 12), (bad, 26)):
        assert is_true(seen["depth-in-class"], depth_mm(0.3 - 0.04, 0, stem_mm))
        assert is_true(seen["depth-as-defined"], depth_mm(0.06, 0, stem_mm))


def test_immersion_by_jb(trial):
    good, bad = ran(trial("immersion", JB, stem_mm=18), "depth")
    assert is_true(good["depth"], depth_mm(0.1, 100, 12))
    assert is_true(bad["depth"], depth_mm(0.1, 100, 18))


@pytest.mark.parametrize(("standard", "minutes", "volts"), [(GOST, 120, 50), (JB, 30, 10)])
def test_hot_insulation(trial, standard, minutes, volts):
    case = trial("hot-insulation", standard, insulation_halving_c=25)
    case.bench["insulation"] = {"tester": {"driver": "gwinstek-gpt9800", "address": "COM9"}}
    good, bad = ran(case, "insulation")
    assert is_true(good["insulation"], 2000 / 2 ** (215 / 70))
    assert is_true(bad["insulation"], 2000 / 2 ** (215 / 25))
    asked = [r for r in case.records("prompt") if "volts" in r.data["notice"]["figures"]]
    assert {r.data["notice"]["figures"]["volts"] for r in asked} == {volts}
    assert len(asked) == 4  # both polarities
    assert ("connect" in asked[0].data["notice"]["code"]) == (volts == 50)  # it has no 10 V
    arrived = next(r for r in case.records("source") if r.data["temperature_c"] > 249)
    assert asked[0].elapsed_s - arrived.elapsed_s > 60 * minutes


def true_drift_c(case):
    return case.world.thermometers[case.world.plan.sensors[1]].wear.drift_c


@pytest.mark.parametrize(("standard", "failing"), [(GOST, "after"), (JB, "change-at-zero")])
def test_endurance(trial, standard, failing):
    case = trial("endurance", standard, drift_c_per_1000_h=200)
    good, bad = ran(case, failing)
    assert is_true(good["change-at-zero"], 0)
    assert is_true(bad["change-at-zero"], true_drift_c(case))
    assert true_drift_c(case) > 2 * 0.2
    assert ("at-bottom" in bad) == (standard == JB)


@pytest.mark.parametrize(("standard", "failing"), [(GOST, "after"), (JB, "change-at-zero")])
def test_cycling(trial, standard, failing):
    case = trial("cycling", standard, drift_c_per_cycle=0.04)
    good, bad = ran(case, failing)
    assert is_true(good["change-at-zero"], 0)
    assert is_true(bad["change-at-zero"], 10 * 0.04)


def test_hysteresis(trial):
    good, bad = ran(trial("hysteresis", hysteresis_c=1.5), "from-top")
    assert is_true(good["hysteresis"], 0)
    assert is_true(bad["hysteresis"], 1.5)


@pytest.mark.parametrize("standard", [GOST, JB])
def test_response_time(trial, standard):
    good, bad = ran(trial("response-time", standard, time_constant_s=22), "response 63.2")
    for seen, time_constant_s in ((good, 15), (bad, 22)):
        for percent in (10, 50, 63.2, 90):
            truth_s = -time_constant_s * math.log(1 - percent / 100)
            assert is_true(seen[f"response {percent}"], truth_s)


@pytest.mark.parametrize(
    ("start_c", "drift_c", "by_gost", "by_jb"),
    [(-0.2, 0.4, "pass", "fail"), (0.2, 0.2, "fail", "pass")],
)
def test_the_standards_differ_on_one_sensor(trial, start_c, drift_c, by_gost, by_jb):
    """Still in class, but changed too much; and changed little, but no longer in class."""
    for standard, verdict in ((GOST, by_gost), (JB, by_jb)):
        case = trial("endurance", standard, deviation_c=start_c, drift_c_per_1000_h=370 * drift_c)
        assert verdicts(case.keep("502").simulate()) == {"502": verdict}
