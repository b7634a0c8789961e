"""The default memory limit inside containers, batch jobs and `ulimit`."""

from decimal import Decimal

import numpy as np
import psutil
import pytest

from tnmmf.support import limits

JOB = "slurm/uid_7/job_42"
V1 = "memory.limit_in_bytes"


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (f"0::/{JOB}/step_0\n", {f"{JOB}/step_0/memory.max": "max", f"{JOB}/memory.max": 4000}),
        (f"0::/{JOB}\n", {f"{JOB}/memory.max": 9000, "slurm/memory.high": 4000}),
        (f"0::/{JOB}\n", {f"{JOB}/memory.max": 4000, "slurm/uid_7/job_43/memory.max": 10}),
        (
            f"5:cpu:/other\n4:hugetlb,memory:/{JOB}/task\n0::/\n",
            {f"memory/{JOB}/{V1}": 4000, f"memory/{V1}": 2**63 - 4096, f"memory/other/{V1}": 10},
        ),
        ("4:memory:/docker/unseen\n", {f"memory/{V1}": 4000}),
        (None, {"memory.max": 4000}),
    ],
)
def test_the_tightest_group_above_the_process_counts(groups, files, tmp_path, monkeypatch):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    if groups:
        (tmp_path / "own").write_text(groups)
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_GROUP_ROOT", tmp_path)
    monkeypatch.setattr(limits, "shared_memory", limits.shared_memory.__wrapped__)
    assert limits.resolve_limit(None) == 2000


@pytest.mark.parametrize(("kind", "use"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_ulimit_counts_less_what_is_in_use(kind, use, monkeypatch):
    resource = pytest.importorskip("resource")
    cap = getattr(psutil.Process().memory_info(), use, 0) + 10**9
    caps = {getattr(resource, kind): cap}
    monkeypatch.setattr(resource, "getrlimit", lambda k: (caps.get(k, resource.RLIM_INFINITY),) * 2)
    assert limits.resolve_limit(None) == pytest.approx(5e8, rel=0.05)
    assert limits.resolve_limit("4GB") == 4e9


def test_a_limit_is_any_kind_of_number():
    assert limits.resolve_limit(Decimal(4000)) == limits.resolve_limit(np.array(4e3)) == 4000
