"""Compiling on other cores the large kernels that a question will need, while this process compiles the first ones.

Each gets a process of its own, which leaves it in the cache. If that fails, it is compiled here when it is reached.
"""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from numba.core.compiler_lock import global_compiler_lock

from mofnet_kernels.compiler.cache import PACKAGE, cache_folders, cached_files

ALONE = "MOFNET_COMPILE_ALONE"  # set in the environment, it forbids other processes
SIGNATURES = "mofnet_kernels.signatures"

running: dict[str, subprocess.Popen[bytes]] = {}
_waiting: list[str] = []
_requested: set[str] = set()


def start_python(module: str, name: str, errors: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    """A process with the same packages and the same cache, which starts no others."""
    paths = os.pathsep.join([str(PACKAGE.parent), *filter(None, sys.path)])
    chosen = cache_folders().chosen
    variables = {
        **os.environ,
        "PYTHONPATH": paths,
        "MOFNET_CACHE_DIR": str(chosen.parent if chosen else ""),
        ALONE: "1",
    }
    command = [sys.executable, "-P", "-m", module, name]
    nothing = subprocess.DEVNULL
    return subprocess.Popen(command, env=variables, stdin=nothing, stdout=nothing, stderr=errors)


def _can_start() -> bool:
    """Not from a frozen program, whose executable is no interpreter; nor from one of several workers."""
    workers = sys.modules.get("multiprocessing")
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    is_worker = bool(workers and workers.parent_process())
    return is_python and not is_worker and not os.environ.get(ALONE) and cache_folders().writable is not None


def compile_ahead(names: tuple[str, ...], processes: int) -> None:
    """Start on those that are not in the cache, in so many processes. This one does the others when it has to wait."""
    if _requested.issuperset(names):
        return
    with global_compiler_lock:  # several threads may ask their first questions at once
        fresh = [name for name in names if name not in _requested]
        _requested.update(fresh)
        if processes > 0 and _can_start():
            _waiting.extend(name for name in fresh if not cached_files(name))
            spare = processes - sum(process.poll() is None for process in running.values())
            for _ in range(min(spare, len(_waiting))):
                name = _waiting.pop(0)
                with suppress(OSError):
                    running[name] = start_python(SIGNATURES, name)


def wait_for(name: str) -> None:
    """Until no other process is at work on a kernel. Under Numba's lock, the wait counts as compiling."""
    if name in running or name in _waiting:
        with global_compiler_lock:
            if name in _waiting:
                _waiting.remove(name)
            elif process := running.get(name):
                while _waiting and process.poll() is None:
                    import_module(SIGNATURES).compile_kernel(_waiting.pop(0))
                process.wait()
                del running[name]


@atexit.register
def stop_all() -> None:
    for process in list(running.values()):
        process.kill()
        process.wait()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=running.clear)
    os.register_at_fork(after_in_child=_waiting.clear)
