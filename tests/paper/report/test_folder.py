import errno
import itertools
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tnmmf.paper.report import folder
from tnmmf.paper.report.folder import RECORD, WORK, reserved

NAMES = ["figures/a.pdf", "figures/same.png", "data/a.csv", "verdicts.json", "index.html"]
# The record and every file but same.png change from one version to the next.
MOVES = len(NAMES)


def version(label):
    return {name: b"same" if "same" in name else f"{label} {name}".encode() for name in NAMES}


def write(path, label):
    with reserved(path, NAMES) as install:
        install(version(label))


def listing(path):
    return {
        item.relative_to(path).as_posix(): item.read_bytes() if item.is_file() else None
        for item in path.rglob("*")
    }


def at_move(monkeypatch, number, action, *, after=False):
    """Call `action` just before or just after one move."""
    real, counter = os.replace, itertools.count()

    def replace(source, target):
        now = next(counter) == number
        if now and not after:
            action()
        real(source, target)
        if now and after:
            action()

    monkeypatch.setattr(os, "replace", replace)


def interrupt():
    raise KeyboardInterrupt


def test_a_second_report_replaces_the_first_and_keeps_other_files(tmp_path):
    others = {"notes.txt": b"mine", "figures/mine.pdf": b"plot", "data/raw/x.csv": b"1"}
    for name, data in others.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    write(tmp_path, "old")
    (tmp_path / "data/a.csv").unlink()
    write(tmp_path, "new")
    files = {name: data for name, data in listing(tmp_path).items() if data is not None}
    assert files.pop(RECORD) and files == others | version("new")
    assert not (tmp_path / WORK).exists()


@pytest.mark.parametrize("name", [*NAMES, RECORD])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_file_of_ours_in_name_only_is_refused_before_the_work(tmp_path, name, earlier):
    if earlier:
        write(tmp_path, "old")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('["mine"]')
    before = listing(tmp_path)
    with pytest.raises(FileExistsError, match="did not write"), reserved(tmp_path, NAMES):
        pytest.fail("the work began")
    assert listing(tmp_path) == before


@pytest.mark.parametrize("kind", ["folder", "link", "dangling link"])
def test_folders_and_links_under_our_names_are_refused(tmp_path, kind):
    write(tmp_path, "old")
    page = tmp_path / "index.html"
    page.rename(tmp_path / "copy.html")
    if kind == "folder":
        page.mkdir()
    else:
        page.symlink_to("copy.html" if kind == "link" else "nowhere")
    with pytest.raises(FileExistsError, match=r"index\.html"):
        write(tmp_path, "new")


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    with pytest.raises(FileExistsError), reserved(tmp_path, NAMES) as install:
        (tmp_path / "index.html").write_text("mine")
        install(version("new"))
    assert listing(tmp_path) == {"index.html": b"mine"}


@pytest.mark.parametrize(("file", "target"), [("x", "x"), ("x", "x/report"), ("figures", ".")])
def test_a_file_in_place_of_a_folder_is_refused(tmp_path, file, target):
    (tmp_path / file).write_text("mine")
    with pytest.raises(NotADirectoryError, match="is a file"), reserved(tmp_path / target, NAMES):
        pytest.fail("the work began")
    assert listing(tmp_path) == {file: b"mine"}


@pytest.mark.parametrize("closed", ["", "figures"])
def test_an_unwritable_folder_is_refused_before_the_work(tmp_path, monkeypatch, closed):
    write(tmp_path, "old")
    before, real = listing(tmp_path), folder.tempfile.TemporaryFile

    # Permission bits do not stop root, so the refusal is played.
    def probe(dir):
        if dir == tmp_path / closed:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(dir=dir)

    monkeypatch.setattr(folder.tempfile, "TemporaryFile", probe)
    message = "cannot write a report to .*Permission denied"
    with pytest.raises(PermissionError, match=message), reserved(tmp_path, NAMES):
        pytest.fail("the work began")
    assert listing(tmp_path) == before


def test_two_runs_cannot_share_a_folder(tmp_path):
    with reserved(tmp_path, NAMES) as install:
        for _ in range(2):
            with pytest.raises(BlockingIOError, match="another run"):
                write(tmp_path, "second")
        install(version("first"))
    assert version("first").items() <= listing(tmp_path).items()


def test_an_interrupted_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), reserved(tmp_path / "a" / "b", NAMES):
        interrupt()
    assert listing(tmp_path) == {}


@pytest.mark.parametrize("move", range(MOVES))
@pytest.mark.parametrize("after", [False, True])
@pytest.mark.parametrize("earlier", [False, True])
def test_an_error_at_any_move_leaves_the_folder_as_it_was(
    tmp_path, monkeypatch, move, after, earlier
):
    if earlier:
        write(tmp_path, "old")
    before = listing(tmp_path)
    at_move(monkeypatch, move, interrupt, after=after)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, "new")
    assert listing(tmp_path) == before


def test_a_full_disk_leaves_the_earlier_report(tmp_path, monkeypatch):
    write(tmp_path, "old")
    before = listing(tmp_path)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write(tmp_path, "new")
    assert listing(tmp_path) == before


def test_ctrl_c_held_down_cannot_break_the_way_back(tmp_path, monkeypatch):
    write(tmp_path, "old")
    before, real = listing(tmp_path), os.replace

    def replace(source, target):
        signal.raise_signal(signal.SIGINT)
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path, "new")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert listing(tmp_path) == before


def test_a_thread_can_write(tmp_path):
    thread = threading.Thread(target=write, args=(tmp_path, "new"))
    thread.start()
    thread.join()
    assert version("new").items() <= listing(tmp_path).items()


KILLED = """
import os, runpy, sys
from pathlib import Path
reserved = runpy.run_path(sys.argv[1])["reserved"]
real, moves = os.replace, []
def replace(source, target):
    if len(moves) == int(sys.argv[3]):
        os.kill(os.getpid(), int(sys.argv[4]))
    moves.append(real(source, target))
os.replace = replace
with reserved(Path(sys.argv[2]), {files}) as install:
    install({files})
"""


def kill_at(path, move, number):
    script = KILLED.format(files=version("new"))
    command = [sys.executable, "-c", script, folder.__file__, path, str(move), str(int(number))]
    assert subprocess.run(command, check=False).returncode == -number


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_during_the_moves_leaves_the_earlier_report(tmp_path, name):
    if signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        pytest.skip(f"{name} is ignored here")
    write(tmp_path, "old")
    before = listing(tmp_path)
    kill_at(tmp_path, 2, getattr(signal, name))
    assert before.items() <= listing(tmp_path).items()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("move", range(MOVES))
def test_after_sigkill_the_earlier_report_is_kept_and_the_next_run_puts_it_back(tmp_path, move):
    write(tmp_path, "old")
    before = listing(tmp_path)
    kill_at(tmp_path, move, signal.SIGKILL)
    assert (tmp_path / "index.html").read_bytes() == before["index.html"]
    assert listing(tmp_path / WORK / "earlier") == before
    with reserved(tmp_path, NAMES):
        pass
    assert listing(tmp_path) == before


def test_a_record_of_format_version_1_still_marks_its_files_as_ours(tmp_path):
    write(tmp_path, "old")
    sample = Path(__file__).parents[2] / "data" / "report-files-v1.json"
    (tmp_path / RECORD).write_bytes(sample.read_bytes())
    write(tmp_path, "new")
    assert (tmp_path / "index.html").read_bytes() == b"new index.html"
