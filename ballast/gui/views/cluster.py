"""Where runs are done. It is this user's setting, so no study can make Ballast connect anywhere."""

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QDialog, QLineEdit, QRadioButton, QWidget

from ballast.gui import theme
from ballast.gui.controllers.runs import cluster_address
from ballast.gui.widgets.basics import label, lay_out_dialog, note, row, say
from ballast.model.core.errors import InputError
from ballast.model.projection.cluster import checked_address

_ABOUT = (
    "A cluster shares a run among several computers, and gives the same results. Your IT staff "
    "can set one up: it is a Dask scheduler whose workers have this version of Ballast. The "
    "study, with its policies, is sent to it, so use only one that you trust."
)


class ClusterDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Where to run")
        here = QRadioButton("On this &computer")
        self.on_cluster = QRadioButton("On the cluster &at")
        (self.on_cluster if cluster_address() else here).setChecked(True)
        self.address = QLineEdit(str(QSettings().value("cluster", "")))
        self.address.setPlaceholderText("tcp://grid:8786")
        self.address.setAccessibleName("The scheduler's address")
        self.address.textEdited.connect(lambda _: self.on_cluster.setChecked(True))
        self.problem = label("", theme.WRONG)
        where = row(self.on_cluster, self.address, grows=self.address)
        lay_out_dialog(self, here, where, self.problem, note(_ABOUT), None)
        self.problem.hide()
        self.resize(480, 210)

    def accept(self) -> None:
        if self.on_cluster.isChecked():
            try:
                QSettings().setValue("cluster", checked_address(self.address.text()))
            except InputError as error:
                say(self.problem, f"This {error.cause}.")
                self.address.setFocus()
                return
        QSettings().setValue("use_cluster", self.on_cluster.isChecked())
        super().accept()


def choose_cluster(parent: QWidget) -> None:
    dialog = ClusterDialog(parent)
    dialog.exec()
    dialog.deleteLater()
