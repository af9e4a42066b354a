"""The calls of pdefilter.h."""

from __future__ import annotations

import ctypes
import json
import os
import threading
import warnings
from pathlib import Path
from typing import Callable, TypedDict

DONE, RUNNING, BAD_ARGUMENT = 0, 1, 2
POLL_SECONDS = 0.05


class Layout(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int64) for name in ("width", "height", "depth", "channels")),
        ("type", ctypes.c_int32),
        ("interleaved", ctypes.c_int32),
        ("spacing", ctypes.c_double * 3),
    ]


class Request(ctypes.Structure):
    _fields_ = [
        ("chain", ctypes.c_char_p),
        ("layout", Layout),
        *((name, ctypes.c_void_p) for name in ("src", "dst", "mask")),
        ("mask_count", ctypes.c_int64),
        *((name, ctypes.c_char_p) for name in ("backend", "device", "precision")),
        ("threads", ctypes.c_int64),
    ]


class Report(TypedDict):
    filters: list[str]
    warnings: list[str]


class _Loader:
    """Loads at the first call and not on import, so a process that has only imported the package can fork."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.owner: int | None = None
        self.library: ctypes.CDLL | None = None
        self.lack = ""

    def get(self) -> ctypes.CDLL:
        # This comes before the lock, which a forked child may have inherited as taken.
        self.owner = self.owner or os.getpid()
        if self.owner != os.getpid():
            raise RuntimeError(
                "pdefilter cannot run in a process that was forked after its first use, since the library's threads are not inherited; "
                "start workers with multiprocessing.get_context('spawn') or 'forkserver', or use threads"
            )
        with self.lock:
            self.library = self.library or self._load()
            return self.library

    def _load(self) -> ctypes.CDLL:
        with_gl, without = (Path(__file__).with_name(name) for name in ("libpdefilter.so", "libpdefilter-cpu.so"))
        try:
            library = ctypes.CDLL(str(with_gl))
        except OSError as error:
            self.lack = f"OpenGL cannot be loaded ({error}); install libEGL" if with_gl.exists() else "it was built without the headers of EGL"
            library = ctypes.CDLL(str(without))
        job = ctypes.c_size_t
        library.pdefilter_prepare.argtypes, library.pdefilter_prepare.restype = [ctypes.POINTER(Request)], job
        library.pdefilter_wait.argtypes = [job, ctypes.c_double]
        library.pdefilter_progress.argtypes, library.pdefilter_progress.restype = [job], ctypes.c_double
        library.pdefilter_report.argtypes, library.pdefilter_report.restype = [job], ctypes.c_char_p
        library.pdefilter_free.argtypes, library.pdefilter_free.restype = [job], None
        library.pdefilter_halo.argtypes = [ctypes.c_char_p, ctypes.POINTER(Layout), ctypes.POINTER(ctypes.c_int64), ctypes.c_char_p, ctypes.c_size_t]
        return library


_loader = _Loader()


def run(request: Request, progress: Callable[[float], object] | None) -> Report:
    """Waits in short spells without the GIL. Between them Python raises KeyboardInterrupt, and freeing the job cancels it."""
    library = _loader.get()
    if _loader.lack and (request.backend == b"gl" or request.device):
        raise RuntimeError(f"pdefilter has the CPU only, since {_loader.lack}")
    if _loader.lack and request.backend == b"auto":
        warnings.warn(f"pdefilter has the CPU only, since {_loader.lack}. backend='cpu' says that this will do", RuntimeWarning)
    job, status, told = library.pdefilter_prepare(request), RUNNING, 0.0
    try:
        while status == RUNNING:
            status = library.pdefilter_wait(job, POLL_SECONDS)
            if progress is not None and (done := library.pdefilter_progress(job)) > told:
                progress(told := done)
        text = library.pdefilter_report(job).decode(errors="replace")
    finally:
        library.pdefilter_free(job)
    if status != DONE:
        raise (ValueError if status == BAD_ARGUMENT else RuntimeError)(text)
    report: Report = json.loads(text)
    for warning in report["warnings"]:
        warnings.warn(warning, RuntimeWarning)
    return report


def halo(chain: bytes, layout: Layout) -> list[int]:
    """Along x, y and z."""
    reach, message = (ctypes.c_int64 * 3)(), ctypes.create_string_buffer(1024)
    if _loader.get().pdefilter_halo(chain, layout, reach, message, len(message)) != DONE:
        raise ValueError(message.value.decode(errors="replace"))
    return list(reach)
