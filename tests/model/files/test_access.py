"""Outputs, links, pipes and drafts."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from ballast.model.core.errors import InputError
from ballast.model.files import access
from ballast.model.files.access import check_outputs, check_writable, read_whole, reading, replacing

posix = pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")


def write(path, content=b"new", **options):
    with replacing(path, **options) as stream:
        stream.write(content)


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "earlier.csv"
    path.write_bytes(b"earlier")
    return path


@pytest.fixture
def pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    return tmp_path / "pipe"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(access, "PIPE_SECONDS", 0.05)


@posix
@pytest.mark.parametrize(
    "name", ["earlier.csv", "link", "hard", "folder/earlier.csv", "absent/../earlier.csv"]
)
def test_an_input_is_known_by_any_name(earlier, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path("link").symlink_to(earlier)
    Path("hard").hardlink_to(earlier)
    Path("folder").symlink_to(tmp_path)
    with pytest.raises(InputError, match="is the history; choose a new name"):
        check_outputs([Path("new.csv"), Path(name)], {earlier: "the history"})


@posix
def test_two_outputs_may_not_be_one_new_file(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "new")
    with pytest.raises(InputError, match="another of this command's files"):
        check_outputs([tmp_path / "new", tmp_path / "link"], {})


@posix
@pytest.mark.parametrize("name", ["loop", "dangling", "x" * 300, "a\0b", "earlier.csv/inside", "."])
def test_an_impossible_name_is_refused_beforehand(earlier, tmp_path, name):
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "dangling").symlink_to("absent/file")
    with pytest.raises(InputError):
        check_outputs([tmp_path / name], {earlier: "the history"})


@posix
@pytest.mark.parametrize("follow", [True, False])
def test_a_link_is_followed_only_if_the_user_named_it(earlier, tmp_path, follow):
    link = tmp_path / "link"
    link.symlink_to(earlier)
    write(link, follow_link=follow)
    assert link.read_bytes() == b"new"
    assert link.is_symlink() == follow
    assert earlier.read_bytes() == (b"new" if follow else b"earlier")


@posix
def test_a_pipe_with_nothing_at_its_other_end_is_refused(pipe, impatient):
    with pytest.raises(InputError, match="no program is writing"):
        read_whole(pipe, 100, "a table")
    with pytest.raises(InputError, match="is a pipe or a device"), reading(pipe):
        pass
    with pytest.raises(InputError, match="no program is reading"):
        write(pipe)
    write(pipe, follow_link=False)
    assert pipe.is_file()


@posix
def test_a_pipe_carries_more_than_it_holds(pipe):
    content = bytes(range(256)) * 4096
    writer = threading.Thread(target=lambda: (check_writable(pipe), write(pipe, content)))
    writer.start()
    assert read_whole(pipe, 2**21, "a table") == content
    writer.join()


@posix
def test_a_slow_writer_is_waited_for(pipe, impatient):
    end = os.open(pipe, os.O_RDWR)
    threading.Timer(0.3, lambda: (os.write(end, b"late"), os.close(end))).start()
    assert read_whole(pipe, 100, "a table") == b"late"


@pytest.mark.parametrize(("refusals", "content"), [(3, b"new"), (1000, b"earlier")])
def test_a_refused_replace_is_tried_again(earlier, monkeypatch, refusals, content):
    replace, left = Path.replace, list(range(refusals))

    def refusing(self, target):
        if left:
            raise PermissionError(left.pop(), "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(access.time, "sleep", lambda _: None)
    try:
        write(earlier)
    except InputError as error:
        assert left and "The earlier file is unchanged" in error.cause
    assert earlier.read_bytes() == content
    assert list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.parametrize("lock", ["~$earlier.csv", ".~lock.earlier.csv#"])
def test_the_lock_file_is_named(earlier, lock):
    earlier.with_name(lock).touch()
    with pytest.raises(InputError) as error:
        check_writable(earlier)
    assert str(earlier.with_name(lock)) in error.value.cause


WRITER = """
import pathlib, sys
from ballast.model.files.access import replacing
with replacing(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


@posix
def test_a_draft_is_cleared_once_its_writer_is_dead(earlier, tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path / "other.csv"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(__file__).parents[3], **pipes) as writer:
        writer.stdout.readline()
        (draft,) = tmp_path.glob(".*.tmp")
        os.utime(draft, (0, 0))
        write(earlier)
        assert draft.exists()
        writer.kill()
        writer.wait()
    draft.touch()
    write(earlier)
    assert list(tmp_path.iterdir()) == [earlier]


def test_another_computers_draft_is_cleared_only_when_old(earlier, tmp_path):
    recent = [f".ballast-00000000-{'a' * 18}.tmp", f".{'a' * 12}.tmp"]
    old = [name.replace("aaaaaa", "bbbbbb") for name in recent]
    for name in (*recent, *old, ".mine.tmp"):
        (tmp_path / name).touch()
    for name in (*old, ".mine.tmp"):
        os.utime(tmp_path / name, (0, 0))
    write(earlier)
    assert {path.name for path in tmp_path.glob(".*")} == {*recent, ".mine.tmp"}
