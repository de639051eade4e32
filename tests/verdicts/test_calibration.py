"""For each kind of model, a right oracle raises no alarm and a wrong one does."""

import pytest
from calibration import CASES, verdicts
from helpers import SEED

import agents_fear as af

pytestmark = pytest.mark.long
KINDS = ["switching", "cycling", "stalks", "bouts", "landscapes"]


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_planted_fault_disagrees(kind):
    case = next(each for each in CASES if each.kind == kind)
    right, wrong = verdicts(case, range(100 * SEED, 100 * SEED + 3), workers=1)
    assert (right.disagree, wrong.disagree) == (0, 3)


def test_growth_is_predicted_without_bias_beside_a_switching_plane():
    result = af.compare("omnivory-resource", preset="fig7b", size=3000, seed=SEED + 1, workers=1)
    assert result.verdict != "disagree"
    growth = result.checks[result.checks["measure"] == "growth rate"]
    four_standard_errors = growth["high"] - growth["low"]
    gaps = (growth["agents"] - growth["oracle"]).abs()
    assert len(growth) == 3 and (gaps < four_standard_errors + growth["allowance"]).all()
