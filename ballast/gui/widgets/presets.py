"""The choice of a preset for a formula."""

from PySide6.QtWidgets import QHBoxLayout

from ballast.gui.widgets.basics import Choice, caption, row
from ballast.gui.widgets.fields import ParagraphField

_OWN = "Your own formula"
_COMPANYS = "The company’s formula"
_COPY = "A copy of the company’s formula"


class Presets(Choice):
    """Fills in a formula's field, and shows which preset that holds."""

    def __init__(self, field: ParagraphField) -> None:
        super().__init__()
        self._field = field
        blank = {_COMPANYS: ""} if field.declared.replaces else {}
        self._texts: dict[str, str] = {**blank, **field.declared.language.presets}
        self.setAccessibleName("Preset")
        self.addItems([*self._texts, *[_COPY] * bool(blank), _OWN])
        self.textActivated.connect(self._use)
        field.text_changed.connect(self._follow)
        self._follow()

    def with_caption(self) -> QHBoxLayout:
        return row(caption("Preset"), self, grows=self)

    def _use(self, name: str) -> None:
        field = self._field
        if name in self._texts:
            field.box.setPlainText(self._texts[name])
        elif name == _COPY:
            field.box.setPlainText(field.document.value(field.declared.replaces))
        field.take_in()

    def _follow(self) -> None:
        text = self._field.box.toPlainText()
        self.setCurrentText(next((name for name, x in self._texts.items() if x == text), _OWN))
