"""Each way to hold a point, loads, and the other arrangements that GOST 8.461 allows."""

import math
import tomllib

import pytest
from pytest import approx

import thermobench
from support import codes, reasons, sensor, verdicts

STEADY = {"instability_c": 0.002, "vertical_gradient_c": 0.005, "horizontal_gradient_c": 0.005}
SOURCES = {
    "ice": (0, {"kind": "ice", **STEADY}),
    "steam": (100, {"kind": "steam", **STEADY}),
    "water-triple-point": (0.01, {"kind": "water-triple-point", "expanded_uncertainty_c": 0.002}),
    "gallium": (29.76, {"kind": "gallium", "expanded_uncertainty_c": 0.002}),
}
CELLS = ("water-triple-point", "gallium")


def held_in(case, way):
    t, case.bench["source"][way] = SOURCES[way]
    case.short("0001").job["point"] = [{"setpoint_c": t, "source": way}]
    return case


def terms(point):
    return {term["name"]: term["contribution_c"] for term in point["budget"]}


def asked(case):
    return [record.data["notice"]["code"] for record in case.records("prompt")]


@pytest.mark.parametrize(
    ("way", "t"), [("ice", 0.002), ("steam", 99.6), *zip(CELLS, (0.01, 29.7646), strict=True)]
)
def test_each_way_from_end_to_end(night, way, t):
    result = held_in(night, way).simulate()
    [point] = sensor(result, "0001")["points"]
    assert (verdicts(result), result["sources"]) == (
        {"0001": "pass"},
        [{"name": way, "parked": True}],
    )
    assert point["reference_c"] == approx(t, abs=0.003)
    assert point["deviation_c"] == approx(0.02 + 0.0003 * t, abs=0.003)
    assert asked(night) == [f"ask-put-in-{way}"] + ["ask-switch-off"] * (way == "steam")
    assert ("standard_deviation_of_mean_ohm" in point) == (way != "steam")


@pytest.mark.parametrize("way", CELLS)
def test_a_cell_keeps_to_its_times_and_has_the_budget_of_section_12(night, way):
    [point] = sensor(held_in(night, way).simulate(), "0001")["points"]
    used = [float(row["elapsed_s"]) for row in night.exported_readings() if row["used"] == "1"]
    assert len(used) >= 10
    assert max(used) - min(used) >= 300
    assert min(used) - night.records("answer")[0].elapsed_s >= (900 if way == CELLS[0] else 300)
    assert terms(point).keys() == {
        "fixed-point",
        "sensor-random",
        "sensor-readout",
        "sensor-resolution",
    }
    assert point["expanded_uncertainty_c"] == approx(
        2 * math.hypot(0.001, 0.00025 / 0.39, 0.0003 / 30**0.5 / 0.39), rel=0.1
    )


def test_a_fixed_point_with_a_trend_is_refused(night):
    held_in(night, "gallium").scenario["source"] = {"gallium": {"drift_c_per_min": 0.001}}
    result = night.simulate()
    assert (verdicts(result), reasons(result, "0001")) == ({"0001": "incomplete"}, {"trend"})


@pytest.mark.parametrize(("step_ohm", "verdict"), [(0, "pass"), (0.0002, "incomplete")])
def test_readings_from_a_cell_need_no_reference_and_must_show_no_trend(night, step_ohm, verdict):
    rows = [100.0118 + step_ohm * n + 0.0001 * (-1) ** n for n in range(10)]
    held_in(night, CELLS[0]).readings = [{"setpoint_c": 0.01, "0001": ohms} for ohms in rows]
    assert verdicts(night.evaluate()) == {"0001": verdict}


@pytest.mark.parametrize(("count", "verdict"), [(10, "pass"), (9, "incomplete")])
def test_ice_needs_ten_readings_and_no_cycles(night, count, verdict):
    held_in(night, "ice").job["readings_per_result"] = count
    night.readings = [{"setpoint_c": 0, "reference_c": 0.003, "0001": 100.009}]
    assert verdicts(night.evaluate()) == {"0001": verdict}


@pytest.mark.parametrize(
    ("way", "figure", "code"),
    [
        ("ice", "vertical_gradient_c", "ice-non-uniformity"),
        ("steam", "instability_c", "steam-instability"),
    ],
)
def test_each_way_has_its_own_limits(night, way, figure, code):
    assert code not in codes(held_in(night, way).check())
    night.bench["source"][way] = SOURCES[way][1] | {figure: 0.031}
    assert code in codes(night.check(), "warning")


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_calibrator_as_its_own_reference(night, by_hand):
    night.on_block_and_multimeter().short("0003").job["reference"] = "block"
    night.bench["source"]["block"] |= {"expanded_uncertainty_c": 0.08} | (
        {"driver": "manual"} if by_hand else {}
    )
    night.scenario["source"] = {"block": {"offset_c": 0.05}}
    [point] = sensor(night.simulate(), "0003")["points"]
    assert point["reference_c"] == approx(30, abs=0.01)
    assert point["deviation_c"] == approx(-0.16 + 0.05, abs=0.02)
    assert terms(point)["calibrator"] == 0.04
    assert not [name for name in terms(point) if name.startswith("reference")]


def test_ice_and_then_a_bath_in_one_verification(night):
    night.bench["source"]["ice"] = SOURCES["ice"][1]
    night.job["point"][0]["source"] = "ice"
    assert verdicts(night.keep("0001", "0002").simulate()) == {"0001": "pass", "0002": "fail"}
    assert asked(night) == ["ask-put-in-ice", "ask-put-in"]
    with pytest.raises(thermobench.Refused, match="cannot run unattended"):
        thermobench.run(night.write(), simulate=True, unattended=True)


def test_a_batch_larger_than_the_scanner_is_measured_in_loads(night):
    night.keep("0001", "0002", "0003", "0004")
    for index, row in enumerate(night.rows):
        row |= {"load": 1 + index // 2, "channel": 2 + index % 2}
    result = night.simulate()
    assert list(verdicts(result).values()) == ["pass", "fail", "pass", "fail"]
    found = [each["points"][1]["deviation_c"] for each in result["sensors"]]
    assert found == approx([0.0485, 0.145, -0.29, 1.145], abs=0.01)
    assert [r.data["notice"]["figures"]["load"] for r in night.records("prompt")] == [1, 2, 1]


def test_each_load_of_a_file_has_its_own_reference(night):
    night.short("0001", "0002").row("0002")["load"] = 2
    first = {"setpoint_c": 30, "reference_c": 30.0, "0001": 111.6729}
    second = {"setpoint_c": 30, "reference_c": 30.5, "0002": 111.8666}
    night.readings = [first, first, second, second]
    assert [s["points"][0]["deviation_c"] for s in night.evaluate()["sensors"]] == approx(
        [0, 0], abs=0.001
    )


def test_a_ratio_bridge_with_an_outside_standard(night):
    standard = {
        "resistance_ohm": 100.0021,
        "expanded_uncertainty_ohm": 0.0004,
        "ratio_expanded_uncertainty": 3e-6,
        "channel": 3,
    }
    night.bench["readout"]["bridge"]["resistance"] = {
        "repeatability_ohm": 0.0003,
        "standard_resistor": standard,
    }
    [point] = sensor(night.short("0001").simulate(), "0001")["points"]
    assert point["deviation_c"] == approx(0.029, abs=0.005)
    ratio = point["resistance_ohm"] / 100.0021
    readout = next(term for term in point["budget"] if term["name"] == "sensor-readout")
    assert readout["standard_uncertainty"] == approx(math.hypot(100.0021 * 1.5e-6, ratio * 0.0002))
    assert float(night.exported_readings()[-1]["raw"].lstrip("'")) == approx(1.119, abs=0.001)


def test_a_lead_loop_on_its_own_channel(night):
    night.short("0003").row("0003").update(lead_ohm="", lead_channel=19)
    night.scenario["sensor"]["0003"]["lead_ohm"] = 0.83
    [point] = sensor(night.simulate(), "0003")["points"]
    assert point["deviation_c"] == approx(-0.16, abs=0.005)
    assert "leads-readout" in terms(point)
    assert reasons(night.fault(0, "0003", "open").simulate(), "0003") == {"open-circuit"}


def test_repeatability_gives_a_line_that_the_bench_file_takes(night):
    def noisier(simulation):
        for converter in simulation.world._converters.values():
            converter.noisiness = 5

    night.short().job |= {"procedure": "repeatability"}
    night.job["point"].append({"setpoint_c": 40, "source": "bath"})
    night.bench["source"]["bath"]["instability_c"] = 0.0001
    night.scenario["source"] = {"bath": {"tail_s": 20}}
    result = night.simulate(noisier)
    assert set(verdicts(result).values()) == {None}
    assert (
        sum(row["used"] == "1" and row["sensor"] == "0001" for row in night.exported_readings())
        == 100
    )
    line = tomllib.loads(
        next(f["figures"]["line"] for f in result["findings"] if f["code"] == "repeatability")
    )
    assert line["repeatability_ohm"]["100"] == [
        [30, approx(0.0015, rel=0.3)],
        [40, approx(0.0015, rel=0.3)],
    ]

    line["repeatability_ohm"]["1000"] = [[30, 0.01], [40, 0.02]]
    night.bench["readout"]["bridge"]["resistance"] |= line
    hot = sensor(night.check(), "0006")["points"][1]
    assert terms(hot)["sensor-random"] == approx(0.02 / 5**0.5 / 3.862, rel=1e-3)
    night.row("0001")["curve"] = "Pt500"
    assert "no-repeatability" in codes(night.check(), "error")


def test_repeatability_needs_fifty_readings(night):
    night.short("0001").job["procedure"] = "repeatability"
    night.readings = [{"setpoint_c": 30, "reference_c": 30, "0001": 111.68}] * 49
    assert reasons(night.evaluate(), "0001") == {"too-few-readings"}
