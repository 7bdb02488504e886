"""Daemon threads that linger for the next job, since starting one takes longer than a small question does.

A ThreadPoolExecutor would not do: its threads are joined at exit, which holds up Ctrl-C while a kernel compiles.
"""

import os
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue

from numba.core.compiler_lock import global_compiler_lock

Job = Callable[[], None]

LINGER = 0.2  # seconds

_idle: list[SimpleQueue[Job]] = []  # the inboxes of the threads that wait
abandoned: list["threading.Lock"] = []  # each is held until a job ends that Ctrl-C did not wait for


def _before_fork() -> None:
    """A child could neither finish nor begin again what another thread is compiling or importing, so wait for that."""
    while abandoned and threading.current_thread() is threading.main_thread():
        abandoned.pop().acquire()
    global_compiler_lock.acquire()


if hasattr(os, "register_at_fork"):
    _release = global_compiler_lock.release
    os.register_at_fork(before=_before_fork, after_in_parent=_release, after_in_child=_release)
    os.register_at_fork(after_in_child=_idle.clear)


def in_thread(job: Job) -> None:
    """Start the job, which must raise nothing."""
    try:
        _idle.pop().put(job)
    except IndexError:
        inbox: SimpleQueue[Job] = SimpleQueue()
        inbox.put(job)
        threading.Thread(target=_serve, args=(inbox,), daemon=True).start()


def _serve(inbox: SimpleQueue[Job]) -> None:
    while True:
        try:
            inbox.get(timeout=LINGER)()
        except Empty:
            try:
                _idle.remove(inbox)
                return
            except ValueError:  # it has just been taken, so a job is on its way
                inbox.get()()
        _idle.append(inbox)
