import highspy
import pytest

from hybrid.errors import InputError
from hybrid.solver.api import solve
from hybrid.solver.model_file import export_model
from tests.forests import enumerate_optimum, random_forest, settings_for
from tests.solver.test_solve import two_ways


def read(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    return highs


@pytest.mark.parametrize(("seed", "file_format"), [(seed, ["mps", "lp"][seed % 2]) for seed in range(10)])
def test_highs_finds_the_enumerated_optimum_and_accepts_the_start(tmp_path, seed, file_format):
    problem, settings = random_forest(seed)
    optimum = enumerate_optimum(problem, settings)
    plan = solve(problem, settings.model_copy(update={"method": "exact"})).plan
    paths = export_model(problem, settings, tmp_path, plan, file_format)
    highs = read(paths[0])
    highs.run()
    if optimum is None:
        assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        return
    assert highs.getObjectiveValue() == pytest.approx(optimum)

    highs = read(paths[0])
    assert highs.readSolution(str(paths[2]), 0) == highspy.HighsStatus.kOk
    for column, value in enumerate(highs.getSolution().col_value):
        _, _, lower, upper, _ = highs.getCol(column)
        assert lower <= value <= upper
        highs.changeColBounds(column, value, value)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(optimum)


def test_a_rule_without_listed_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"corridor\.max_length_km"):
        export_model(two_ways(), settings_for(corridor={"max_length_km": 3}), tmp_path)
