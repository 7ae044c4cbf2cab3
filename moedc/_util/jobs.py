"""Windows' job objects, which hold a process and all that it starts, also after it has ended."""

import ctypes
import sys
from ctypes import wintypes

import psutil

assert sys.platform == "win32"

CREATE_SUSPENDED = 0x4
_KILL_ON_CLOSE, _BREAKAWAY_OK = 0x2000, 0x800
_ACCOUNTING, _EXTENDED_LIMITS = 1, 9  # Classes of information.
_SET_QUOTA_AND_TERMINATE = 0x101

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("times", ctypes.c_int64 * 2),
        ("flags", wintypes.DWORD),
        ("working_set", ctypes.c_size_t * 2),
        ("n_processes", wintypes.DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", wintypes.DWORD * 2),
        ("counters", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


class Job:
    """Its processes end when it is closed, and so when this process ends, however it does.

    One that asks to break away, as a licence server may, is let go.
    """

    def __init__(self) -> None:
        self._handle = wintypes.HANDLE(_kernel.CreateJobObjectW(None, None))
        if not self._handle:
            raise ctypes.WinError(ctypes.get_last_error())
        limits = _Limits(flags=_KILL_ON_CLOSE | _BREAKAWAY_OK)
        size = ctypes.sizeof(limits)
        _kernel.SetInformationJobObject(self._handle, _EXTENDED_LIMITS, ctypes.byref(limits), size)

    def adopt(self, pid: int) -> None:
        """Take in a process that was created suspended, so that it has started no other; run it."""
        process = wintypes.HANDLE(_kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid))
        _kernel.AssignProcessToJobObject(self._handle, process)  # If refused, it runs outside.
        _kernel.CloseHandle(process)
        psutil.Process(pid).resume()

    def n_running(self) -> int:
        """Return how many of its processes have not ended."""
        counts = (wintypes.DWORD * 12)()  # JOBOBJECT_BASIC_ACCOUNTING_INFORMATION
        _kernel.QueryInformationJobObject(self._handle, _ACCOUNTING, counts, 48, None)
        return int(counts[10])

    def kill(self) -> None:
        """End all its processes."""
        _kernel.TerminateJobObject(self._handle, 1)

    def close(self) -> None:
        """Give the job up, which ends them too."""
        _kernel.CloseHandle(self._handle)
