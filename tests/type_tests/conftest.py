import pytest

from support import Case


@pytest.fixture
def trial(tmp_path, short_endurance):
    """A test's example with two samples: 501 is good, and 502 has the defect that is given."""

    def make(test, standard="gost-r-8.625", **defect):
        case = Case(tmp_path / f"{test}-{standard}", test).keep("501", "502")
        case.job["type_test"]["standard"] = standard
        good = {"deviation_c": 0.04, "self_heating_c_per_mw": 0.02, "thermal_emf_uv": 4}
        case.scenario["sensor"] = {"501": good, "502": good | defect}
        return case

    return make
