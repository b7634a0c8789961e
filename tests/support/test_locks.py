"""The lock on a file system without `flock`."""

import errno
import os
import socket
import time

import pytest

from tnmmf.support import locks

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def paths(request, tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(locks, "_BEAT_SECONDS", 0.05)
    return tmp_path / ".run.nc.lock", tmp_path / "run.nc"


def test_a_living_holder_keeps_its_lock_and_the_refusal_names_it(paths):
    with locks.locked(*paths) as confirm:
        with pytest.raises(locks.LockedError, match=r"\.run\.nc\.lock"), locks.locked(*paths):
            pass
        confirm()
    assert not paths[0].exists()


@pytest.mark.parametrize("marker", ["", "1\nanother-node\n"])
def test_a_silent_marker_is_taken_over(paths, marker):
    paths[0].write_text(marker)
    with locks.locked(*paths) as confirm:
        confirm()


@pytest.mark.parametrize(("host", "age"), [(socket.gethostname(), 0), ("another-node", 3600)])
def test_a_marker_that_is_plainly_dead_costs_no_wait(paths, host, age, monkeypatch):
    paths[0].write_text(f"{2**22 + 1}\n{host}\n")
    os.utime(paths[0], (time.time() - age,) * 2)
    monkeypatch.setattr(time, "sleep", pytest.fail)
    with locks.locked(*paths) as confirm:
        confirm()


def test_a_holder_that_was_taken_for_dead_writes_no_more(paths):
    with locks.locked(*paths) as confirm:
        paths[0].write_text("1\nanother-node\n")
        with pytest.raises(locks.LockedError):
            confirm()
    assert paths[0].exists()
