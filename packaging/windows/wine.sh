# shellcheck shell=bash
# Sourced by the scripts that build and try the Windows program on Linux.

work=$(realpath -m "${BALLAST_WINE:-build/wine}")
export WINEPREFIX=$work/prefix WINEARCH=win64 WINEDEBUG=-all
export WINEDLLOVERRIDES="mscoree,mshtml,winedbg.exe=;ucrtbase,mscms=n,b"
drive=$WINEPREFIX/drive_c
user=$drive/users/$(id -un)
own_folder=$user/AppData/Local/Programs/Ballast shared_folder="$drive/Program Files/Ballast"

# Wine needs a screen, and its dialogs should not appear on a real one.
if [ -z "${BALLAST_OWN_SCREEN:-}" ]; then
    BALLAST_OWN_SCREEN=1 exec xvfb-run -a -s "-screen 0 1366x768x24" "$script" "$@"
fi

# Python under Wine cannot start with its output sent to a file, but can with a pipe.
windows() {
    timeout 3600 wine "$@" </dev/null 2>&1 | cat
}

# xdotool gives up if any window closes while it searches, so it is asked again.
wait_for_window() {
    # shellcheck disable=SC2016
    timeout 180 sh -c 'until xdotool search --onlyvisible --name "$0"; do sleep 1; done' "$1" >/dev/null
}

# Ends this prefix's programs alone. Wine then stays up, which saves seconds on each command.
restart_wine() {
    wineserver --kill || true
    wineserver --wait
    wait
    wineserver --persistent
    wine wineboot </dev/null >/dev/null 2>&1
}

# The uninstaller goes on from a copy of itself, which holds the pipe until it has finished.
uninstall() {
    windows "$1/uninstall.exe" /S
}

# It first removes what a trial that failed has left.
begin_trial() {
    set_up_wine
    trap 'echo "Failed at line $LINENO: $BASH_COMMAND" >&2' ERR
    trap 'wineserver --kill || true' EXIT
    restart_wine
    for folder in "$own_folder" "$shared_folder" "$drive/Tools/Ballast"; do
        [ ! -e "$folder/uninstall.exe" ] || uninstall "$folder"
        rm -rf "$folder"
    done
}

conda_for_windows() {
    CONDA_OVERRIDE_WIN=10 micromamba create --quiet --yes --platform win-64 \
        --channel conda-forge --override-channels --prefix "$@"
}

fetch_python() {
    conda_for_windows "$work/python" python=3.11
    rm -rf "$work/python/lib" # left by micromamba; Wine would take it for Lib
}

fetch_libraries() {
    local listed='import tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
print(*project["dependencies"], *project["optional-dependencies"]["build"], sep="\n")'
    # pip reads markers as on Linux, so what only Windows needs is added by name.
    { python3 -c "$listed"; printf '%s\n' colorama pefile pywin32-ctypes tzdata; } >"$work/wanted.txt"
    if ! cmp -s "$work/wanted.txt" "$work/fetched.txt"; then
        rm -rf "$work/python/Lib/site-packages"
        python3 -m pip install --quiet --no-warn-conflicts --no-compile --platform win_amd64 --python-version 3.11 \
            --only-binary=:all: --target "$work/python/Lib/site-packages" -r "$work/wanted.txt"
        cp "$work/wanted.txt" "$work/fetched.txt"
    fi
}

# Wine 8 lacks four parts of Windows 10. What stands in for them stays out of the installer.
make_prefix() {
    local system=$drive/windows/system32 icu name
    windows wineboot --init
    windows winecfg -v win10
    rm -f "$system/ucrtbase.dll" "$system/mscms.dll"

    # NumPy calls crealf, which Microsoft's C library has.
    cp "$work/python/ucrtbase.dll" "$system/"

    # Qt calls the system's ICU, whose functions have no version in their names.
    conda_for_windows "$work/icu" --no-deps icu
    cp "$work"/icu/Library/bin/icu{uc,dt}[0-9]*.dll "$system/"
    icu=$(basename "$work"/icu/Library/bin/icuuc[0-9]*.dll .dll)
    {
        printf 'LIBRARY icuuc.dll\nEXPORTS\n'
        x86_64-w64-mingw32-objdump -p "$work/python/Lib/site-packages/PySide6/Qt6Core.dll" |
            awk -v icu="$icu" '$NF ~ /^(ucnv|UCNV)_/ { print $NF " = " icu "." $NF "_" substr(icu, 6) }'
    } >"$work/icuuc.def"
    x86_64-w64-mingw32-ld --shared -e 0 -o "$system/icuuc.dll" "$work/icuuc.def"

    # The libraries written in Rust ask Windows for random bytes, which an older call gives too.
    printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' \
        >"$work/random.def"
    x86_64-w64-mingw32-ld --shared -e 0 -o "$system/bcryptprimitives.dll" "$work/random.def"

    # Qt asks for the screen's colour profile, and is told that there is none.
    {
        for name in OpenColorProfileW CloseColorProfile GetColorProfileFromHandle WcsCreateIccProfile; do
            echo ".globl $name; $name:"
        done
        echo 'xor %eax, %eax; ret'
    } | x86_64-w64-mingw32-as -o "$work/mscms.o"
    x86_64-w64-mingw32-ld --shared -e 0 --export-all-symbols -o "$system/mscms.dll" "$work/mscms.o"
}

set_up_wine() {
    mkdir -p "$work"
    [ -f "$work/python/python.exe" ] || fetch_python
    fetch_libraries
    [ -f "$work/mscms.o" ] || make_prefix
}
