"""Keeps freed memory in the process, where the C library allows it.

HiGHS allocates and frees arrays of a few megabytes at every solve. By default glibc hands each
back to the kernel, and faulting them in again takes a quarter of a day-ahead solve.
"""

import ctypes
import platform
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_KEPT_BYTES = 256 * 2**20
_LARGEST_HEAP_BLOCK_BYTES = 32 * 2**20  # The most that glibc accepts.


@cache
def keep_freed_memory() -> None:
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_HEAP_BLOCK_BYTES)
