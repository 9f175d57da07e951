"""The network shares that the user has let the window read."""

from pathlib import Path

from PySide6.QtCore import QSettings

from ballast.model.files import network

_allowed: set[str] = set()


def _remembered() -> list[str]:
    shares = QSettings().value("shares", [], list)
    return [str(share) for share in shares] if isinstance(shares, list) else []


def bar_the_rest() -> None:
    _allowed.clear()
    _allowed.update(_remembered())
    network.allow_only(_allowed)


def allow(share: str, always: bool) -> None:
    """Otherwise until Ballast closes."""
    _allowed.add(share)
    if always:
        QSettings().setValue("shares", sorted({*_remembered(), share}))


def allow_chosen(path: Path) -> None:
    """The user has gone to this place of their own accord."""
    if share := network.share_named(path):
        allow(share, always=True)
