"""`Problem.write`, read back by HiGHS."""

import oracles
import pytest
from cases import awkward_cases, by_hand
from scipy.optimize._highspy import _core as highs


def solved_from_file(path):
    """The objective, and the names of the variables that are 1."""
    reader = highs._Highs()
    reader.setOptionValue("output_flag", False)
    reader.setOptionValue("mip_rel_gap", 0.0)
    assert reader.readModel(str(path)) == highs.HighsStatus.kOk
    reader.run()
    values = zip(reader.getLp().col_names_, reader.getSolution().col_value, strict=True)
    return reader.getInfo().objective_function_value, [name for name, x in values if x > 0.5]


def test_the_file_has_the_problems_optimum(tmp_path):
    for case, _ in awkward_cases(1, 100):
        case.problem.write(tmp_path / "trial.mps")
        objective, names = solved_from_file(tmp_path / "trial.mps")
        hub_of_site = [-1] * len(case.rate_mbps)
        for name in names:
            _, site, hub = name.split("_")
            hub_of_site[int(site)] = int(hub)
        found = [-objective, *oracles.worth(case, hub_of_site, "sum_rate")]
        assert found == pytest.approx([oracles.optimum(case, "sum_rate")] * 2, abs=1e-5), case


def test_it_holds_the_problems_own_value(tmp_path):
    problem = by_hand([30, 60], [[1], [1]], hub_links=1)
    problem._replace(value=100 - problem.rate_mbps).write(str(tmp_path / "trial.mps"))
    assert solved_from_file(tmp_path / "trial.mps") == (-70, ["x_0_0"])


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match=r"trial\.mps"):
        by_hand([30], [[1]]).write(tmp_path / "file" / "trial.mps")
