"""No test here touches a path on the network: they are only spelt, or named by a link."""

import pytest

from ballast.model.files.network import share_named, share_of

SHARE = r"\\host.invalid\rates"


@pytest.mark.parametrize(
    "path",
    [
        r"\\host.invalid\rates\a.csv",
        "//HOST.invalid/Rates/2025/a.csv",
        r"\/host.invalid/rates\a.csv",
        r"/\host.invalid\rates",
        r"\\\host.invalid\\rates\a.csv",
        r"\\?\UNC\host.invalid\rates\a.csv",
        "//./unc/host.invalid/rates/a.csv",
        r"\??\UNC\host.invalid\rates\a.csv",
        r"/home/me/\\host.invalid\rates\a.csv",
    ],
)
def test_every_spelling_names_one_share(path):
    assert share_named(path) == SHARE


@pytest.mark.parametrize(
    "path",
    [
        r"\\host.invalid@SSL@443\DavWWWRoot\a.csv",
        r"\\host.invalid",
        r"\\?\GLOBALROOT\Device\Mup\host.invalid\rates\a.csv",
        r"\\.\C:\..\UNC\host.invalid\rates\a.csv",
        r"\\.\UNC\host.invalid\rates\..\..\other.invalid\rates\a.csv",
        r"\\.\pipe\rates",
    ],
)
def test_other_ways_off_this_computer_are_not_taken_for_that_share(path):
    assert share_named(path) not in ("", SHARE)


@pytest.mark.parametrize("path", [r"C:\rates\a.csv", r"\\?\C:\a.csv", "/home/a.csv", "a.csv", ""])
def test_a_local_path_has_no_share(path):
    assert share_named(path) == ""


def test_links_are_read_to_their_end(tmp_path):
    try:
        (tmp_path / "far").symlink_to(SHARE, target_is_directory=True)
    except OSError:
        pytest.skip("links need a privilege on Windows")
    (tmp_path / "near").symlink_to("far", target_is_directory=True)
    (tmp_path / "loop").symlink_to("loop")
    assert share_of(tmp_path / "near" / "a.csv") == SHARE
    assert share_of(tmp_path / "loop") == share_of(tmp_path / "a.csv") == ""
    (tmp_path / "far").unlink()
