"""Where and in what batches the circuits are contracted leaves no trace in the result."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

import tnmmf
from tnmmf.runs import circuits
from tnmmf.runs.kernel_run import KernelRun
from tnmmf.sampling import batches, collect, executors, sample
from tnmmf.sampling.function_run import FunctionRun
from tnmmf.support.threads import one_blas_thread

TASK = {"q": [4, 8], "eps": 0.4, "t_max": 2, "samples": 16, "progress": False}


@pytest.fixture(scope="module")
def alone():
    return tnmmf.sweep(**TASK)


@pytest.mark.parametrize(("threads", "batch_size"), [(1, 1), (3, 7), (4, None), (2, 1000)])
def test_threads_and_batches(alone, threads, batch_size):
    with ThreadPoolExecutor(threads) as pool:
        xr.testing.assert_identical(
            tnmmf.sweep(**TASK, executor=pool, batch_size=batch_size), alone
        )


@pytest.mark.extras
def test_processes(alone):
    with executors.process_pool(2, 0) as pool:
        xr.testing.assert_identical(tnmmf.sweep(**TASK, executor=pool), alone)


def test_a_slow_worker_changes_neither_the_stop_nor_the_backlog(monkeypatch):
    task = {"q": 4, "eps": 0.4, "t_max": 1, "target_error": 0.025, "x": 0, "progress": False}
    expected, started = tnmmf.sweep(**task), []

    def evaluate(sampler, numbers):
        started.append(numbers.start)
        if numbers.start == 0:
            time.sleep(0.5)
            started.append("first done")
        return batches.evaluate(sampler, numbers)

    monkeypatch.setattr(collect, "evaluate", evaluate)
    monkeypatch.setattr(collect, "_BACKLOG", 2)
    with ThreadPoolExecutor(2) as pool:
        xr.testing.assert_identical(tnmmf.sweep(**task, executor=pool, batch_size=1), expected)
    assert started.index("first done") <= (2 + 1) * 4


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_workers_use_one_blas_thread_and_put_the_setting_back(monkeypatch):
    seen = set()

    def kernel_values(*arguments, real=circuits.kernel_values, **options):
        seen.update(blas_threads())
        return real(*arguments, **options)

    monkeypatch.setattr(circuits, "kernel_values", kernel_values)
    with threadpool_limits(2), ThreadPoolExecutor(3) as pool:
        before = blas_threads()
        tnmmf.average_kernel(q=2, eps=0.4, t_max=1, samples=12, batch_size=1, executor=pool)
        assert blas_threads() == before
    assert seen <= {1}


def test_batches_that_outlast_a_run_leave_blas_as_it_was():
    def function(rng):
        time.sleep(rng.random() / 500)
        return 1

    # First, since the imports of a first run may load another BLAS, which has its own setting.
    sample(function, 2)
    with threadpool_limits(2), ThreadPoolExecutor(3) as pool:
        before = blas_threads()
        sample(function, target_error=1, executor=pool, batch_size=7)
        assert blas_threads() == before
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert blas_threads() <= {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before


def test_a_failing_worker_stops_the_run_and_keeps_its_file(tmp_path, monkeypatch):
    def evaluate(sampler, numbers):
        if numbers.start == 4:
            time.sleep(0.3)
            raise MemoryError("no room")
        return batches.evaluate(sampler, numbers)

    monkeypatch.setattr(collect, "evaluate", evaluate)
    with ThreadPoolExecutor(1) as pool, pytest.raises(MemoryError, match="no room"):
        tnmmf.average_kernel(
            q=2, eps=0.4, t_max=1, batch_size=2, executor=pool, path=tmp_path / "run.nc"
        )
    assert tnmmf.runs.load(tmp_path / "run.nc").attrs["samples"] == 4


def test_a_dead_process_and_too_many_processes_are_named():
    with pytest.raises(OSError, match="worker process died"), executors.process_pool(1, 0) as pool:
        pool.submit(os._exit, 1).result()
    with pytest.raises(tnmmf.TooLargeError, match="8 workers"), executors.process_pool(8, 10**15):
        pass


ORPHANING = """
import os, time
from tnmmf.sampling.executors import process_pool
with process_pool(1, 0) as pool:
    print(pool.submit(os.getpid).result(), flush=True)
    pool.submit(time.sleep, 100).result()
"""


def test_pool_processes_end_with_a_killed_parent():
    with subprocess.Popen([sys.executable, "-c", ORPHANING], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    deadline = time.monotonic() + 30
    try:
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)
    except psutil.NoSuchProcess:
        pass


@pytest.mark.extras
def test_dask_survives_a_killed_worker(monkeypatch, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    from tnmmf.cli.main import main

    task = {**TASK, "samples": 100}
    expected = tnmmf.sweep(**task)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    options = ["--host", "127.0.0.1", "--no-dashboard", "--no-nanny", "--nthreads", "1"]
    options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
    with (
        distributed.LocalCluster(
            n_workers=0,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **local,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        workers = [subprocess.Popen(command + options, stderr=subprocess.DEVNULL) for _ in range(3)]
        try:
            client.wait_for_workers(3, timeout=120)

            def add(run, point, circuit, real=KernelRun.add):
                if sum(run.counts) == 40:
                    workers[0].kill()
                real(run, point, circuit)

            def own(rng):
                return rng.normal(size=2)

            def add_own(run, point, value, real=FunctionRun.add):
                if run.counts == [40]:
                    workers[2].kill()
                real(run, point, value)

            with monkeypatch.context() as patch:
                patch.setattr(KernelRun, "add", add)
                patch.setattr(FunctionRun, "add", add_own)
                own_result = sample(own, 5000, executor=client, batch_size=200)
                result = tnmmf.sweep(**task, executor=client, batch_size=5)
            assert len(client.nthreads()) == 1
            xr.testing.assert_identical(result, expected)
            xr.testing.assert_identical(own_result, sample(own, 5000))

            def shrink(limit, dask_worker):
                dask_worker.memory_manager.memory_limit = limit

            # What the worker says is what counts; a real limit this small would pause it.
            client.run(lambda dask_worker: dask_worker.periodic_callbacks["memory_monitor"].stop())
            client.run(shrink, 10**8)
            with pytest.raises(tnmmf.TooLargeError, match="a worker has room for"):
                tnmmf.sweep(**task, executor=client)
            with pytest.raises(tnmmf.TooLargeError, match="a worker has room for"):
                client.submit(executors.require_room_here, "one circuit", 10**6).result()
            client.run(shrink, 10**10)

            arguments = ["sweep", "--q", "4", "--t-max", "2", "--samples", "9", "--json"]
            main(arguments)
            here = capsys.readouterr().out
            monkeypatch.setattr(executors, "_call_now", None)
            main([*arguments, "--scheduler", cluster.scheduler_address])
            assert capsys.readouterr().out == here
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
