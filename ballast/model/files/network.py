"""Tells which paths lead to another computer, without touching them.

Windows sends the user's name and a proof of their password to any server that a path names, even
to learn whether the file exists. So a study from someone else must not choose that server.
"""

import os
import re
from collections.abc import Container
from pathlib import Path

from ballast.model.core.errors import InputError

# Two slashes of either kind, or \??\. Except on Windows, a folder may have been put before them.
_START = re.compile(r"^[\\/]{2}|(?<=/)\\[\\/]|[\\/]\?(?=\?[\\/])")
_MOST_LINKS = 64

_allowed: Container[str] | None = None


class NotAllowed(InputError):
    def __init__(self, place: str, share: str) -> None:
        super().__init__(place, f"was not read, since you have not let Ballast contact {share}")
        self.share = share

    def within(self, outer: str) -> "NotAllowed":
        return NotAllowed(super().within(outer).place, self.share)


def allow_only(shares: Container[str] | None) -> None:
    """For the whole program, since any thread may read a file. None allows all, as at the start."""
    global _allowed
    _allowed = shares


def share_named(path: str | Path) -> str:
    r"""Such as \\server\share, by the path's spelling alone. Blank for this computer."""
    name = os.fspath(path)
    if not (start := _START.search(name)):
        return ""
    parts = [part for part in re.split(r"[\\/]", name[start.end() :].lower()) if part]
    if parts[:1] in (["?"], ["."]):
        # From a device's path, ".." can climb to any other device, and so to any server.
        device = "" if ".." in name else "".join(parts[1:2])
        if re.fullmatch("[a-z]:", device):
            return ""
        parts = parts[2:4] if device == "unc" else parts
    else:
        parts = parts[:2]
    return "\\\\" + "\\".join(parts)


def share_of(path: str | Path) -> str:
    """Also through symbolic links, each of which is read and not followed."""
    for _ in range(_MOST_LINKS):
        if share := share_named(path) or share_named(path := Path(path).absolute()):
            return share
        for part in (*reversed(Path(path).parents), Path(path)):
            try:
                path = part.parent / part.readlink() / Path(path).relative_to(part)
            except (OSError, ValueError):
                continue
            break
        else:
            break
    return ""


def barred_share(path: str | Path) -> str:
    """Blank if the path may be touched."""
    if _allowed is None:
        return ""
    share = share_of(path)
    return "" if share in _allowed else share


def check_allowed(path: str | Path) -> None:
    if share := barred_share(path):
        raise NotAllowed(str(path), share)
