"""A quick slice of benchmarks/campaign.py."""

import pytest

import campaign


@pytest.mark.parametrize("seed", range(10))
def test_a_random_bad_night(seed):
    tally = campaign.night(seed)
    assert tally["nights"] == 1
    assert not [claim for claim in (*campaign.NEVER, "of which lost a verdict") if tally[claim]]
