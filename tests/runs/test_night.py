"""Whole simulated runs, against the simulator's hidden truth and the standard's rules."""

from itertools import groupby
from statistics import mean

import numpy as np
import pytest
from pytest import approx

from support import EXAMPLES, Case, codes, read_json, reasons, sensor, verdicts
from thermobench import curve

EXPECTED = read_json(EXAMPLES / "night" / "expected.json")


def truth(case, serial, t):
    stated = case.scenario["sensor"].get(serial, {}).get("deviation_c", 0)
    return np.interp(t, *zip(*stated, strict=True)) if isinstance(stated, list) else stated


def errors(case, result):
    """Each deviation's distance from the truth, with its uncertainty."""
    return [
        (
            abs(p["deviation_c"] - truth(case, s["serial"], p["reference_c"])),
            p["expanded_uncertainty_c"],
        )
        for s in result["sensors"]
        for p in s["points"]
    ]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    case = Case(tmp_path_factory.mktemp("night"))
    return case, case.simulate()


def test_the_night_finds_the_truth(clean):
    case, result = clean
    assert verdicts(result) == verdicts(EXPECTED)
    for found, wanted in zip(result["sensors"], EXPECTED["sensors"], strict=True):
        assert [p["zone"] for p in found["points"]] == [p["zone"] for p in wanted["points"]]
    assert max(error for error, _ in errors(case, result)) < 0.01
    assert (result["status"], result["simulated"]) == ("complete", True)
    assert result["sources"] == [{"name": "bath", "parked": True}]
    assert case.world.sources["bath"].setpoint_c == 25


def test_one_seed_gives_one_result(night):
    night.short()
    assert night.simulate(seed=5) == night.simulate(seed=5) != night.simulate(seed=6)


def test_check_foretells_the_duration(clean):
    case, result = clean
    assert case.check()["duration_s"] == approx(result["duration_s"], rel=0.2)


def test_a_multimeter_and_a_dry_block(night):
    found = errors(night, night.on_block_and_multimeter().simulate())
    assert len(found) == 12
    assert all(error <= u for error, u in found)


def test_with_errors_in_the_equipment_the_uncertainty_mostly_covers_the_truth(night):
    night.on_block_and_multimeter().short("0001").scenario["equipment_errors"] = "drawn"
    ratios = [e / u for seed in range(30) for e, u in errors(night, night.simulate(seed=seed))]
    assert sum(ratio > 1 for ratio in ratios) <= 5  # 95 % coverage misses more once in 300 tries
    assert max(ratios) > 0.5


@pytest.mark.parametrize("point", ["1", "2"])
def test_the_exported_readings_alone_show_the_standards_rules(clean, point):
    case, _ = clean
    rows = [row for row in case.exported_readings() if row["point"] == point]
    t = float(rows[0]["setpoint_c"])
    classes = {"AA": (0.1, 0.0017), "A": (0.15, 0.002), "B": (0.3, 0.005), "C": (0.6, 0.01)}
    sensors = {row["serial"]: row for row in case.rows if row["serial"] != "0008"}
    tolerance = {s: np.dot(classes[row["class"]], (1, t)) for s, row in sensors.items()}
    tolerance["reference"] = min(tolerance.values())
    slope = {s: curve(row["curve"]).slope(t) for s, row in sensors.items()} | {"reference": 0.38}

    results = []
    for (phase, cycle, name), group in groupby(
        rows, lambda r: (r["phase"], r["cycle"], r["sensor"])
    ):
        group = list(group)
        value_c = mean(float(row["value"]) for row in group) / slope[name]
        results.append((phase, cycle, name, float(group[-1]["elapsed_s"]), value_c))
        assert {row["used"] for row in group} == {"1" if phase == "measuring" else "0"}
        assert len(group) >= 5

    measured = [result for result in results if result[0] == "measuring"]
    order = ["reference", *sensors, "reference"]
    assert [(r[1], r[2]) for r in measured] == [(cycle, name) for cycle in "12" for name in order]
    assert np.ptp([r[4] for r in measured if r[2] == "reference"]) <= tolerance["reference"] / 5
    for name in tolerance:
        times, values = np.array([r[3:] for r in results if r[0] == "settling" and r[2] == name]).T
        first = np.flatnonzero(times <= times[-1] - 300)[-1]
        assert len(values[first:]) >= 3
        assert np.ptp(values[first:]) <= tolerance[name] / 10
        assert measured[0][3] - times[-1] < 120


def test_the_crest_of_an_overshoot_is_not_stable(night):
    night.short("0003").scenario["source"] = {"bath": {"response_s": 120}}
    result = night.simulate()
    passed = [record.data["temperature_c"] for record in night.records("progress")]
    assert 30.3 < max(passed) < 31  # a broad crest, and within the band
    assert sensor(result, "0003")["points"][0]["reference_c"] == approx(30, abs=0.05)


@pytest.mark.parametrize("time_constant_s", [200, 600])
def test_a_slow_sensor_is_waited_for(night, time_constant_s):
    night.short("0007").scenario["sensor"]["0007"]["time_constant_s"] = time_constant_s
    night.job["sensor_timeout_min"] = 90
    [(error, u)] = errors(night, night.simulate())
    assert error < u / 2  # the standard's rule alone would leave the slower one 5 U short


def test_a_sensor_too_slow_to_wait_for_is_set_aside(night):
    night.short("0001", "0003").scenario["sensor"]["0003"]["time_constant_s"] = 5000
    result = night.simulate()
    assert verdicts(result) == {"0001": "pass", "0003": "incomplete"}
    assert reasons(result, "0003") == {"sensor-unsettled"}


def test_a_bath_steady_at_the_wrong_temperature_is_not_stable(night):
    night.short().scenario["source"] = {"bath": {"offset_c": 1.5}}
    result = night.simulate()
    assert set(verdicts(result).values()) == {"incomplete"}
    assert reasons(result, "0001") == {"point-off-target"}


def test_a_point_is_measured_again_when_the_reference_moves(night):
    night.short().simulate()
    second_cycle_s = night.records("progress")[-1].elapsed_s

    def jolt(simulation):
        bath = simulation.world.sources["bath"]
        step = bath.step

        def jolted(now_s, *more, **faults):
            bath.control_c += 0.2 * (now_s == round(second_cycle_s))
            step(now_s, *more, **faults)

        bath.step = jolted

    result = night.simulate(jolt)
    assert "measured-again" in codes(result)
    assert max(error for error, _ in errors(night, result)) < 0.01
    spoilt = [
        r for r in night.exported_readings() if r["phase"] == "measuring" and r["used"] == "0"
    ]
    assert len(spoilt) == 2 * 4 * 5


def test_readings_that_scatter_more_than_stated_widen_the_budget(night):
    def noisier(simulation):
        for converter in simulation.world._converters.values():
            converter.noisiness = 10

    budget = sensor(night.short("0003").simulate(noisier), "0003")["points"][0]["budget"]
    random = next(term for term in budget if term["name"] == "reference-random")
    assert random["standard_uncertainty"] == approx(0.003 / 5**0.5, rel=0.5)


def test_what_the_files_leave_out_is_asked_of_the_operator(night):
    night.keep("0001", "0003", "0005")
    for row in night.rows:
        row["inspection"] = row["insulation_megohm"] = ""
    del night.job["room"]
    night.scenario["sensor"]["0003"]["inspection"] = "fail"
    night.scenario["sensor"]["0005"]["insulation_megohm"] = 99
    result = night.simulate()
    assert verdicts(result) == {"0001": "pass", "0003": "fail", "0005": "fail"}
    assert len(night.records("answer")) == 3 + 3 + 2
    assert {row["sensor"] for row in night.exported_readings()} == {"reference", "0001"}


def test_a_bench_worked_wholly_by_hand(tmp_path):
    case = Case(tmp_path, "annex-v")
    case.bench["source"]["bath"]["instability_c"] = 0.004
    case.bench["readout"]["bridge"]["resistance"]["repeatability_ohm"] = 0.001
    case.scenario = {"equipment_errors": "none", "sensor": {"V-1": {"deviation_c": 0.05}}}
    result = case.simulate()
    assert verdicts(result) == {"V-1": "pass"}
    assert max(error for error, _ in errors(case, result)) < 0.01
    assert case.world.sources["bath"].setpoint_c == 25


def test_a_slip_of_the_finger_neither_stops_a_run_nor_confirms_anything(night):
    night.short("0001").bench["readout"]["bridge"]["driver"] = "manual"
    night.bench["source"]["bath"]["driver"] = "manual"
    slips = {1: "138,51", 4: "183.51"}  # in answer to "Set bath", and as the reference

    def slipping(simulation):
        act, count = simulation.person._act, iter(range(1, 1000))
        simulation.person._act = lambda: slips.get(next(count), act())

    result = night.simulate(slipping)
    assert night.records("answer")[0].data["value"] is None
    assert (verdicts(result), "wild-reading" in codes(result)) == ({"0001": "pass"}, True)
