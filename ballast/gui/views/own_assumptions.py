"""Tells the reader of one of the company's assumptions which products do not use it."""

from PySide6.QtWidgets import QWidget

from ballast.gui.document import StudyDocument
from ballast.gui.widgets.basics import notice
from ballast.gui.widgets.following import LiveLabel
from ballast.model.core.records import InputPath
from ballast.model.study.own_assumptions import products_with_their_own
from ballast.model.study.paths import input_at


def own_assumptions_notice(document: StudyDocument, path: InputPath) -> QWidget:
    def words() -> str:
        study, products = document.study, []
        for name, inputs in products_with_their_own(study, path).items():
            parts = [input_at(study, x.replaces).label for x in inputs if x.replaces != path]
            products.append(f"{name} ({', '.join(parts).lower()})" if parts else name)
        listed = "; ".join(products)
        return (
            listed
            and f"These products have their own assumptions, set on Company ▸ Products: {listed}."
        )

    return LiveLabel(document, notice(), words)
