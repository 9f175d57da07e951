"""The modules and libraries to leave out: PyInstaller would include them, but Ballast uses none."""

import re

MODULES = [
    # Optional to the libraries, and found only because they are installed for development.
    *("IPython", "PIL", "_pytest", "hypothesis", "jinja2", "markupsafe", "matplotlib"),
    *("mypy", "pkg_resources", "pygments", "pytest", "rich", "setuptools", "yaml"),
    # A cluster's client must match its workers, so it is installed with Python.
    *("dask", "distributed", "fsspec", "psutil", "tornado"),
    # numba's thread pools, which only parallel kernels need.
    *("numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool"),
    *("PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools"),
    *("pyqtgraph.examples", "pyqtgraph.opengl"),
    *("_ssl", "curses", "readline", "sqlite3", "ssl", "tkinter"),
]

_QT_LIBRARIES = {"Core", "DBus", "Gui", "OpenGL", "OpenGLWidgets", "Svg", "Widgets", "XcbQpa"}
_QT_PLUGINS = {
    *("qoffscreen", "qwindows", "qxcb", "qxdgdesktopportal"),
    *("composeplatforminputcontextplugin", "ibusplatforminputcontextplugin"),
    *("qjpeg", "qsvg", "qsvgicon"),
}
_PARTS_OF_WINDOWS = re.compile(
    r"(api-ms-win-.*|ucrtbase|bcryptprimitives|icuuc|icu\w+\d+|mscms)\.dll", re.I
)


def is_used(destination: str) -> bool:
    *folders, name = re.split(r"[\\/]", destination)
    if library := re.match(r"(?:lib)?Qt6(\w+)\.", name):
        return library[1] in _QT_LIBRARIES
    if folders[:1] != ["PySide6"]:
        return not _PARTS_OF_WINDOWS.fullmatch(name)
    if "plugins" in folders:
        return name.removeprefix("lib").partition(".")[0] in _QT_PLUGINS
    return "translations" not in folders and name != "opengl32sw.dll"
