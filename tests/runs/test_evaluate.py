"""Results from given readings, against figures that were computed independently."""

import math

import pytest
from GTC import component, uncertainty, ureal
from pytest import approx

import thermobench
from support import EXAMPLES, Case, cli, codes, read_json, reasons, sensor, verdicts


def assert_gives(result, example):
    expected = read_json(EXAMPLES / example / "expected.json")["sensors"]
    for found, wanted in zip(result["sensors"], expected, strict=True):
        assert (found["serial"], found["verdict"]) == (wanted["serial"], wanted.get("verdict"))
        for point, figures in zip(found["points"], wanted["points"], strict=True):
            assert {key: point[key] for key in figures} == approx(figures, abs=1e-4)


@pytest.mark.parametrize(("example", "status"), [("annex-g", 0), ("night", 1)])
def test_the_worked_examples(example, status, tmp_path):
    folder = EXAMPLES / example
    ran = cli("evaluate", folder / "job.toml", folder / "readings.csv", "--out", tmp_path / "run")
    assert ran.exit_code == status
    assert_gives(read_json(tmp_path / "run" / "result.json"), example)


def test_annex_v_is_good_enough_though_it_misses_one_condition():
    result = thermobench.check(EXAMPLES / "annex-v" / "job.toml")
    assert_gives(result, "annex-v")
    assert not codes(result, "error")
    message = next(f["message"] for f in result["findings"] if f["code"] == "reference-uncertainty")
    assert "0.12" in message
    assert "0.113" in message


def test_annex_g_is_warned_of_its_open_cycle_and_its_thick_sensor(tmp_path):
    assert {"cycle-left-open", "sensor-diameter"} <= codes(Case(tmp_path, "annex-g").evaluate())


def test_the_budget_agrees_with_gtc(tmp_path):
    """GTC is given the measurement equation, and works out the sensitivities itself."""
    case = Case(tmp_path, "annex-v")
    case.bench["readout"]["bridge"]["resistance"] |= {
        "resolution_ohm": 0.0005,
        "error_limit_ppm": 20,
    }
    case.bench["source"]["bath"]["vertical_gradient_c"] = 0.004
    case.job["sensor"][0] |= {"wires": 3, "lead_ohm": 0.3, "lead_limit_ohm": 0.002}
    case.job["term"] = [{"name": "stem", "limit_c": 0.01}]
    case.readings = [
        {"setpoint_c": 95, "reference_c": 95.02, "V-1": 136.95},
        {"setpoint_c": 95, "reference_c": 95.05, "V-1": 136.96},
        {"setpoint_c": 95, "reference_c": 95.02},
    ]
    point = sensor(case.evaluate(), "V-1")["points"][0]

    def nominal(t):
        return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t)

    def limit(half_width):
        return ureal(0, half_width / math.sqrt(3))

    def readout(ohms):
        return ureal(0, 0.005 / math.sqrt(5)) + ureal(0, (0.002 + 20e-6 * ohms) / 3) + limit(0.0005)

    slope = 100 * (3.9083e-3 - 2 * 5.775e-7 * 95.03)
    calibration = ureal(0, 0.12 / 2)
    t = 95.03 + readout(nominal(95.03)) / slope + calibration + limit(0.05) + limit(0.03 / 2)
    ohms = 136.955 + readout(136.955) - (0.3 + limit(0.002))
    deviation = (ohms - nominal(t + limit(0.004) + limit(0.01) + limit(0.01))) / slope
    assert point["deviation_c"] == approx(deviation.x, abs=1e-9)
    assert point["expanded_uncertainty_c"] == approx(2 * uncertainty(deviation), abs=1e-9)
    terms = {term["name"]: term["contribution_c"] for term in point["budget"]}
    assert terms["reference-calibration"] == approx(component(deviation, calibration), abs=1e-9)
    assert len(terms) == 13


def test_a_known_gradient_is_corrected_for(night):
    night.row("0001")["gradient_correction_c"] = 0.03
    night.job["point"][0]["gradient_correction_c"] = 0.01
    found = [point["deviation_c"] for point in sensor(night.evaluate(), "0001")["points"]]
    assert found == approx([0.01927 + 0.04, 0.04951 + 0.03], abs=1e-4)


def test_a_reference_that_moved_passes_nothing_but_still_shows_a_sensor_to_be_outside(night):
    night.readings[5]["reference_ohm"] = "137.40"  # by 0.09 °C
    result = night.evaluate()
    assert verdicts(result)["0001"] == "incomplete"
    assert reasons(result, "0001") == {"reference-moved"}
    assert (verdicts(result)["0003"], verdicts(result)["0004"]) == ("pass", "fail")


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        (("136.7131", "137.7131"), "sensor-moved"),
        (("136.7131", ""), "too-few-cycles"),
        (("", ""), "not-measured"),
        (("9.9E37", "9.9E37"), "open-circuit"),
        (("0.02", "0.02"), "short-circuit"),
    ],
)
def test_the_benchs_shortcomings_neither_pass_nor_condemn(night, cells, reason):
    night.readings[4]["0001"], night.readings[6]["0001"] = cells
    result = night.evaluate()
    assert (verdicts(result)["0001"], reasons(result, "0001")) == ("incomplete", {reason})


def test_an_achieved_uncertainty_above_half_the_tolerance_is_incomplete(night):
    night.bench["reference"]["standard"]["expanded_uncertainty_c"] = 0.0465
    night.readings[1]["reference_ohm"] = "100.0520"
    result = night.evaluate()
    assert (verdicts(result)["0006"], reasons(result, "0006")) == ("incomplete", {"too-uncertain"})


def test_the_result_must_lie_in_the_required_range(tmp_path):
    case = Case(tmp_path, "annex-v")
    case.job["point"][1]["setpoint_c"] = 90
    rows = [(0, 0, 100), (90, 89.8, 134.63)]
    case.readings = [{"setpoint_c": p, "reference_c": t, "V-1": r} for p, t, r in rows] * 2
    assert reasons(case.evaluate(), "V-1") == {"no-result-in-range"}


def test_an_operation_with_no_result_is_incomplete(night):
    night.row("0001")["inspection"] = night.row("0003")["insulation_megohm"] = ""
    night.row("0005")["inspection"] = "fail"
    result = night.evaluate()
    assert [verdicts(result)[s] for s in ("0001", "0003", "0005")] == ["incomplete"] * 2 + ["fail"]
    assert sensor(result, "0005")["points"] == []


def test_a_twin_sensor_passes_only_if_both_elements_do(night):
    night.row("0004").update(serial="0001", element=2)
    for row in night.readings:
        row["0001#2"] = row.pop("0004")
    twin = sensor(night.evaluate(), "0001")
    assert twin["verdict"] == "fail"
    assert [(p["point"], p["element"]) for p in twin["points"]] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert twin["reasons"][0]["message"].startswith("0001#2: at 95 °C")


def test_a_repeated_temperature_needs_the_point_column(night):
    night.job["point"].append(night.job["point"][0])
    with pytest.raises(thermobench.Refused, match=r"row 2: the job has 0 °C more than once"):
        night.evaluate()
    night.readings = [
        {"point": number, **{key: cell for key, cell in row.items() if key != "setpoint_c"}}
        for number, rows in enumerate(
            [night.readings[:4], night.readings[4:], night.readings[:4]], 1
        )
        for row in rows
    ]
    assert len(sensor(night.evaluate(), "0001")["points"]) == 3


def test_a_reference_that_the_sensors_and_the_set_point_contradict_condemns_nobody(night):
    night.bench["reference"]["standard"]["curve"]["rtpw_ohm"] = 101.0142
    result = night.evaluate()
    assert (verdicts(result)["0001"], reasons(result, "0001")) == (
        "incomplete",
        {"far-from-setpoint"},
    )


def test_swapped_columns_and_forgotten_leads_condemn_nobody(night):
    for row in night.readings:
        row["0004"], row["0005"] = row["0005"], row["0004"]
    night.row("0003")["lead_ohm"] = ""
    result = night.evaluate()
    assert [reasons(result, s) for s in ("0003", "0004", "0005")] == [
        {"leads-may-explain"},
        {"implausible"},
        {"implausible"},
    ]
