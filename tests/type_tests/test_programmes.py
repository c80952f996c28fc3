"""Whole lists of tests, the tests on other rigs, and the report."""

import io

import pytest
from openpyxl import load_workbook

from support import cli, figures, pdf_text, reasons, sensor, unmet, verdicts
from thermobench.console.views import in_language


def standings(result, serial):
    return {each["test"]: each["verdict"] for each in sensor(result, serial)["tests"]}


def test_jb_runs_its_list_in_order_and_what_is_skipped_is_not_done(trial):
    case = trial("type-test", "jb-t-8622").keep("501")
    case.job["type_test"]["skip"] = ["cycling"]
    result = case.simulate()
    done = [r.data["name"][:-5] for r in case.records("step") if r.data["name"].endswith("/done")]
    assert done == [  # §7.3
        "transport", "inspection", "insulation", "response-time", "immersion", "thermoelectric",
        "self-heating", "ice-point", "hot-insulation", "deviation", "endurance",
    ]  # fmt: skip
    assert standings(result, "501") == dict.fromkeys(done, "pass") | {"cycling": "not-done"}
    assert verdicts(result) == {"501": "incomplete"}
    assert reasons(result, "501") == {"test-not-done"}
    assert cli("audit", case.out).exit_code == 0

    for language, words in (("en", "NOT DONE"), ("ru", "НЕ ПРОВОДИЛОСЬ"), ("zh", "未进行")):
        assert cli("report", case.out, "--language", language).exit_code == 0
        assert words in pdf_text(case.out / "protocol.pdf")
    assert [path.name for path in case.out.glob("*.pdf")] == ["protocol.pdf"]
    assert cli("export", case.out, "xlsx", "--out", "run.xlsx").exit_code == 0
    with (case.folder.parent / "run.xlsx").open("rb") as file:
        rows = list(load_workbook(io.BytesIO(file.read()))["Tests"].values)
    assert {row[-1] for row in rows if row[2] == "Temperature cycling"} == {"not done", None}
    assert ("Температурные циклы", "число циклов", "≥10", "—", "not-done") in (
        in_language(result, "ru")["sensors"][0]["tests"]
    )


def test_the_acceptance_list_needs_only_one_sample(trial):
    case = trial("type-test", fails=["sheath"])
    case.job["type_test"]["programme"] = "acceptance"
    result = case.simulate()
    listed = ("inspection", "dimensions", "sheath", "insulation", "deviation")  # table 5
    assert standings(result, "501") == dict.fromkeys(listed, "pass")
    assert standings(result, "502") == dict.fromkeys(listed, "pass") | {"sheath": "fail"}
    assert verdicts(result) == {"501": "pass", "502": "fail"}
    assert [point["setpoint_c"] for point in sensor(result, "501")["points"]] == [0, 100]


def answering(code, act):
    def tamper(simulation):
        person, usual = simulation.person, simulation.person._act
        person._act = lambda: (
            act(simulation.world) if person._question.notice.code == code else usual()
        )

    return tamper


def test_the_bench_measures_around_a_test_on_another_rig(trial):
    def shakes_it_loose(world):
        world.thermometers[world.plan.sensors[1]]._offset_c += 0.09
        return "2B, 10–55 Hz, #2 <b>"

    case = trial("type-test", "jb-t-8622")
    case.job["type_test"]["tests"] = ["vibration"]
    result = case.simulate(answering("ask-conditions", shakes_it_loose))
    assert verdicts(result) == {"501": "pass", "502": "fail"}
    assert unmet(result, "502") == {"change-at-zero"}
    assert figures(result, "502")["change-at-zero"]["value"] == pytest.approx(0.09, abs=0.01)
    assert figures(result, "502")["insulation"]["value"] == 2000
    cli("report", case.out)
    text = pdf_text(case.out / "protocol.pdf")
    assert "Conditions: 2B, 10–55 Hz, #2 <b>" in text
    assert "only the tests listed below" in text


def test_a_test_that_the_operator_did_not_do_is_not_done(trial):
    case = trial("type-test", "jb-t-8622").keep("501")
    case.job["type_test"]["tests"] = ["drop", "inspection"]
    result = case.simulate(answering("ask-other-rig", lambda world: "no"))
    assert standings(result, "501") == {"drop": "not-done", "inspection": "pass"}
    assert verdicts(result) == {"501": "incomplete"}
