"""Running batches on an executor, and telling those under way to stop. No clock is compared with another machine's."""

import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mofnet.runtime.control import TICK, Control, compiling

POLL = 0.25  # seconds between two looks at the flag, each of which may be a message to a scheduler


class FileFlag(NamedTuple):
    """Dask's Event for threads and processes: a file, which exists once it is set."""

    path: Path

    def set(self) -> None:
        self.path.touch()

    def is_set(self) -> bool:
        return self.path.exists()


def is_dask(executor: Any) -> bool:
    return hasattr(executor, "get_executor")


def _new_flag(executor: Any) -> Any:
    name = f"mofnet-stop-{uuid.uuid4().hex}"
    if is_dask(executor):
        from distributed import Event

        return Event(name, executor)
    return FileFlag(Path(tempfile.gettempdir(), name))


def _task(flag: Any, seconds: float, work: Callable[..., Any], *arguments: Any) -> Any:
    """The seconds that were left when it was sent end it even where the flag cannot be seen."""
    control, looked = Control(seconds), time.monotonic()

    def watch() -> None:
        nonlocal looked
        if time.monotonic() > looked + POLL:
            looked = time.monotonic()
            control.stop[0] |= flag.is_set()

    control.watcher = watch
    return control.run(lambda: work(control, *arguments))


def _recall(flag: Any, futures: list[Any]) -> None:
    running = [future for future in futures if not future.cancel()]
    with suppress(OSError):  # the scheduler is gone, or there is no folder for the file
        flag.set()

    def tidy() -> None:
        wait(running)
        flag.path.unlink(missing_ok=True)

    if isinstance(flag, FileFlag):
        threading.Thread(target=tidy).start()  # no daemon, so that the file goes even if the program is ending


def on_executor(executor: Any, calls: Mapping[int, tuple[Any, ...]], control: Control) -> Iterator[tuple[int, Any]]:
    """Yield (place, result) until a stop. A call is a function, and its arguments after a control."""
    flag, seconds = _new_flag(executor), max(0, control.deadline - compiling.clock())
    submit = (executor.get_executor(pure=False) if is_dask(executor) else executor).submit
    places = {submit(_task, flag, seconds, *call): place for place, call in calls.items()}
    try:
        while places and not control.stopped:
            for future in wait(places, TICK, FIRST_COMPLETED).done:
                yield places.pop(future), future.result()
    finally:
        if places:
            _recall(flag, list(places))
