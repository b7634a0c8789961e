import pytest

import tnmmf
from tnmmf.cli.main import main
from tnmmf.runs import RunFileError, sweep_cost


@pytest.mark.parametrize("t_max", [6, 40, 10**6])
def test_the_largest_time_that_fits_counts_the_control_estimator(t_max):
    size = {"q": 32, "eps": 0.4, "pairs": [(2, 1)], "x": 1, "memory_limit": "50MB"}
    with pytest.raises(tnmmf.TooLargeError, match=r"control estimator.* that fits is 5\b"):
        tnmmf.average_kernel(**size, t_max=t_max)
    assert sweep_cost(**size, t_max=5).peak_bytes < 50e6


def test_finished_circuits_cost_nothing(tmp_path):
    work = {"q": 2, "eps": [0.2, 0.4], "t_max": 1, "seed": 3, "path": tmp_path / "run.nc"}
    tnmmf.sweep(**work, samples=4, progress=False)
    assert sweep_cost(**work, samples=10).circuits == 12
    with pytest.raises(RunFileError, match="seed"):
        sweep_cost(**work | {"seed": 4})


def test_a_long_table_states_its_cost_first(monkeypatch, capsys):
    monkeypatch.setattr("tnmmf.paper.table._LONG_SECONDS", 0)
    main(["table", "--q", "2", "--t-max", "1", "--samples", "5"])
    assert capsys.readouterr().err.startswith("To do: 5 circuits")


def test_a_sum_over_entries_that_were_not_computed_is_refused():
    sums = {"tail": lambda a, b, x, t: a == 2}
    with pytest.raises(ValueError, match="'tail' has no weight"):
        tnmmf.average_kernel(q=2, eps=0.4, t_max=1, pairs=[(4, 4)], sums=sums)
