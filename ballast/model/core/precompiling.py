"""Compiles the listed kernels ahead of their use: for this computer, or to ship in an installer."""

import shutil
import tempfile
from pathlib import Path

from ballast.model.core import kernel_files, kernel_list
from ballast.model.core.errors import InputError
from ballast.model.core.progress import SILENT, Progress


def compile_all(progress: Progress = SILENT) -> int:
    """Returns how many there are. When it does, all are saved."""
    names = list(kernel_list.groups())
    listed = [kernel_list.resolved(entry) for name in names for entry in kernel_list.groups()[name]]
    missing = [(kernel, kinds) for kernel, kinds in listed if not kernel.is_saved(kinds)]
    if missing:
        with kernel_list.helpers(names):
            for done, (kernel, kinds) in enumerate(missing):
                progress.tick(done / len(missing), "Compiling")
                kernel.try_to_save(kinds)
            for kernel, kinds in missing:
                if not kernel.is_saved(kinds):
                    kernel.compile(kinds)  # waits for the process that has it
                if not kernel.is_saved(kinds):
                    raise InputError(
                        str(kernel_files.user_folder()),
                        "the compiled calculations cannot be saved here. Set NUMBA_CACHE_DIR to a "
                        "folder that can be written",
                    )
    return len(listed)


def compile_for_installer() -> None:
    """Fills the folder that is shipped.

    numba reads its processor from the environment as it starts, so another process does the work.
    """
    shutil.rmtree(kernel_files.SHIPPED_FOLDER, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder:
        environment = {
            "NUMBA_CACHE_DIR": folder,
            "NUMBA_CPU_NAME": kernel_files.SHIPPED_PROCESSOR,
            "NUMBA_CPU_FEATURES": kernel_files.SHIPPED_FEATURES,
        }
        if kernel_list.start_compiling([], environment).wait():
            raise InputError("--for-installer", "the kernels could not all be compiled")
        kernel_files.SHIPPED_FOLDER.mkdir()
        for file in Path(folder).rglob("*.kernel"):
            shutil.copyfile(file, kernel_files.SHIPPED_FOLDER / file.name)
