"""Makes the manual's pictures from the real window: python -m tools.screenshots."""

import gc
import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QLocale
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from ballast.gui import application
from ballast.gui.widgets.named_rows import NamedRows
from tests.gui.user import User

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def save_picture(user: User, name: str) -> None:
    user.wait()
    picture = user.window.grab().toImage()
    picture.convertToFormat(QImage.Format.Format_RGB888).save(str(IMAGES / f"{name}.png"))


def save_reserve(user: User) -> None:
    user.window.files.open_example("annuity-writer")
    user.go("Rate models", "Run settings")
    user.type("run.scenarios", "100")
    user.go("Reserve")
    user.press("Calculate")
    save_picture(user, "reserve")


def main() -> None:
    QLocale.setDefault(QLocale("en_US"))
    application.prepare(QApplication([]))
    gc.disable()
    IMAGES.mkdir(exist_ok=True)
    user = User()
    user.window.resize(1280, 640)
    user.press("klein-1993")
    user.go("Rate models", "Cases")
    user.seen(NamedRows)[0].show_row(1)
    save_picture(user, "cases")
    for _ in range(2):  # the time that is shown should not include compiling
        user.run()
    save_picture(user, "summary")
    user.window.files.open_example("myga-block")
    for _ in range(2):
        user.go("Rate models", "Cases")
        user.press("Run this case alone")
        user.wait()
    user.window.resize(1280, 640)
    user.go("Results", "Summary")
    save_picture(user, "new-york")
    user.window.files.open_example("myga-block")
    user.menu("Split into segments")
    user.type("segments.1.name", "SPDA")
    user.go("Company", "Products")
    user.press("Open the product's form")
    user.pick("SPDA")
    user.choose(user.field("company.products.3.segment").editor, "SPDA")
    user.go("Assets", "Holdings")
    user.paste("assets.holdings", 0, "Segment", "SPDA\n" * 150)
    user.go("Strategy")
    save_picture(user, "segments")
    user.answers.append("Don’t save")
    save_reserve(user)
    user.leave()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as settings:
        os.environ.update(XDG_CONFIG_HOME=settings, XDG_DATA_HOME=settings)
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        main()
