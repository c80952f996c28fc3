import pytest

from support import Case


@pytest.fixture
def wide(tmp_path):
    """One sample for a type test, on a bench that reaches every temperature."""
    case = Case(tmp_path / "wide", "type-test").keep("501")
    case.bench["source"]["bath"]["range_c"] = [-200, 110]
    case.bench["source"]["block"]["range_c"] = [35, 850]
    case.bench["reference"]["standard"] |= {"range_c": [-200, 850], "expanded_uncertainty_c": 0.02}
    return case
