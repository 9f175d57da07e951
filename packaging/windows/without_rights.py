"""Runs a command on Windows as a user who is not an administrator, and gives its exit code."""

import ctypes
import subprocess
import sys
from ctypes import byref, c_void_p, wintypes

_ALL_ACCESS, _FOREVER = 0xF01FF, -1
kernel, security = ctypes.windll.kernel32, ctypes.windll.advapi32


def _check(succeeded: int) -> None:
    if not succeeded:
        raise ctypes.WinError()


def run(command: list[str]) -> int:
    own, restricted, administrators, code = c_void_p(), c_void_p(), c_void_p(), wintypes.DWORD()
    _check(security.OpenProcessToken(c_void_p(-1), _ALL_ACCESS, byref(own)))
    _check(security.ConvertStringSidToSidW("S-1-5-32-544", byref(administrators)))
    groups = (c_void_p * 2)(administrators)  # a SID_AND_ATTRIBUTES
    _check(security.CreateRestrictedToken(own, 0, 1, groups, 0, None, 0, None, byref(restricted)))
    start, process = (c_void_p * 13)(104), (c_void_p * 3)()  # STARTUPINFO, PROCESS_INFORMATION
    line = ctypes.create_unicode_buffer(subprocess.list2cmdline(command))
    defaults = None, None, False, 0, None, None
    _check(security.CreateProcessAsUserW(restricted, None, line, *defaults, start, process))
    kernel.WaitForSingleObject(c_void_p(process[0]), _FOREVER)
    _check(kernel.GetExitCodeProcess(c_void_p(process[0]), byref(code)))
    return code.value


if __name__ == "__main__":
    sys.exit(run(sys.argv[1:]))
