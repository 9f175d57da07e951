"""Builds dist/ballast: `python -m PyInstaller --noconfirm pyinstaller.spec`."""

import hashlib
import platform
import re
import subprocess
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, copy_metadata

root, work = Path(SPECPATH), Path(workpath)
sys.path[:0] = [str(root), str(root / "packaging")]
import notices
import trimming

from ballast.model.core.version import VERSION

sources = {
    ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((root / "ballast").rglob("*.py"))
    if path.stem != "__main__"
}

# The modules go into an archive. model/core/sources.py uses this digest of them all in their place.
code = b"".join(path.read_bytes() for path in sources.values())
stamp = work / "sources.sha256"
stamp.write_text(hashlib.sha256(code).hexdigest())

# PyInstaller follows import statements. It misses subcommands, which are imported by name; SciPy's
# subpackages, which load on first use; and pymort, which is only looked for.
scipy_parts = {name.decode() for name in re.findall(rb"\b(scipy\.\w+)\.", code)}
hidden = [*sources, *sorted(scipy_parts), "pymort"]

resources = root / "ballast" / "resources"
analysis = Analysis(
    [str(root / "main.py")],
    pathex=[str(root)],
    hiddenimports=hidden,
    datas=[
        *(
            (str(path), str(path.parent.relative_to(root)))
            for path in resources.rglob("*")
            if path.is_file() and path.suffix not in (".py", ".pyc")
        ),
        (str(stamp), "ballast"),
        (str(root / "docs"), "ballast/resources/manual"),
        *collect_data_files("pymort"),
        # Without its table, SciPy's Sobol sequence is silently wrong.
        *collect_data_files("scipy.stats", includes=["*.npz"], excludes=["tests"]),
        # The run record reads their versions.
        *(item for name in ("numba", "numpy", "scipy") for item in copy_metadata(name)),
    ],
    excludes=trimming.MODULES,
    runtime_hooks=[str(root / "packaging" / "start_up.py")],
)
if sys.platform == "linux":
    analysis.exclude_system_libraries()  # the .deb depends on them instead
binaries = [item for item in analysis.binaries if trimming.is_used(item[0])]
datas = [item for item in analysis.datas if trimming.is_used(item[0])]
archive = PYZ(analysis.pure)


def executable(name, **options):
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, upx=False, **options)


if sys.platform == "win32":
    import branding

    icon = branding.write_icon(resources / "icons" / "ballast.svg", work / "ballast.ico")
    executables = [
        executable(name, console=console, icon=icon, version=branding.details(name, VERSION))
        for name, console in (("ballast", True), ("ballast-window", False))
    ]
else:
    executables = [executable("ballast")]

program = COLLECT(*executables, binaries, datas, name="ballast", upx=False)
included = [source for _, source, _ in (*analysis.pure, *binaries, *datas) if source]
notices.write(Path(program.name) / "licences", included)

# The program compiles its own kernels, so that they are saved under the names it will look for.
if platform.machine() in ("x86_64", "AMD64"):
    subprocess.run([Path(program.name, "ballast"), "compile", "--for-installer"], check=True)
