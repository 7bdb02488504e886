"""Running batches of a search: in this thread, in several, or on a cluster; and through a checkpoint."""

import hashlib
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from mofnet.errors import InputError
from mofnet.runtime.control import Control, compiling
from mofnet.runtime.resources import cores
from mofnet_kernels.constants import Array

if TYPE_CHECKING:
    from mofnet.formats.checkpoint import Checkpoint

Arrays = Sequence[Array]


class Worker(Protocol):
    """Made from the arrays that all batches share. Its answer must depend only on those and on the batch."""

    def __init__(self, shared: Arrays, control: Control) -> None: ...

    def __call__(self, batch: Arrays) -> Arrays: ...


def digest(arrays: Arrays, start: bytes = b"") -> bytes:
    total = hashlib.sha256(start)
    for array in arrays:
        total.update(f"{array.dtype.str}{array.shape}".encode())
        total.update(np.ascontiguousarray(array).tobytes())
    return total.digest()


def _keep(arrays: Arrays) -> Arrays:
    return arrays


def _remote(kind: type[Worker], shared: Arrays, batch: Arrays, deadline: float) -> tuple[Arrays, bool]:
    """Run one batch elsewhere. Arrays may arrive read-only, which would compile the kernels anew."""
    control = Control(None if deadline == math.inf else max(0, deadline - time.time()))
    shared, batch = (
        [np.require(array, requirements=["C", "A", "W"]) for array in arrays] for arrays in (shared, batch)
    )
    return control.run(lambda: kind(shared, control)(batch)), control.stopped


class Pool:
    """Where batches run, and who hears of them."""

    def __init__(
        self, control: Control, workers: int | None = 1, executor: Any = None,
        checkpoint: "Checkpoint | None" = None, progress: Callable[[int, int], None] | None = None,
    ) -> None:  # fmt: skip
        if workers is not None and (not isinstance(workers, int | np.integer) or workers < 1):
            raise InputError(f"workers must be a whole number of at least 1, not {workers!r}")
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError("the executor must be a Dask client or a concurrent.futures executor")
        self.control, self.workers, self.executor = control, workers or cores(), executor
        self.checkpoint, self.progress = checkpoint, progress or (lambda done, total: None)

    def share(self, kind: type[Worker], shared: Arrays) -> None:
        """Say what the batches that follow are for. A cluster is sent the shared arrays once."""
        self._kind, self._shared, self._idle = kind, shared, []  # type: ignore[var-annotated]
        self._digest = digest(shared) if self.checkpoint else b""
        if hasattr(self.executor, "scatter"):
            self._shared = self.executor.submit(
                _keep, tuple(shared), pure=False
            )  # unlike scattered data, it outlives a worker

    def release(self) -> None:
        """Free the workers' memory."""
        self._idle.clear()

    def slices(self, count: int, least: int, small: bool = False) -> list[slice]:
        """Cut items into batches, many enough to balance uneven ones.

        `least` items are worth a batch of their own, and `small` work is not worth threads.
        """
        fewest = 64 if self.checkpoint or self.executor else 1 if self.workers == 1 or small else 8 * self.workers
        batches = min(count, max(fewest, min(count // least, 1024)))
        parts = [slice(count * i // batches, count * (i + 1) // batches) for i in range(batches)]
        # In this order an early stop leaves its gaps all along the front.
        return [parts[i] for i in sorted(range(len(parts)), key=lambda i: f"{i:012b}"[::-1])]

    def map(self, batches: Sequence[Arrays]) -> Iterator[tuple[int, Arrays]]:
        """Yield (place, answer) as the answers come. After a stop, some are cut short and the rest are missing."""
        keys = [digest(batch, self._digest) for batch in batches] if self.checkpoint else []
        waiting = []
        for place, batch in enumerate(batches):
            if self.checkpoint and keys[place] in self.checkpoint:
                self.control.count(resumed=1)
                yield place, self.checkpoint.get(keys[place])
            else:
                waiting.append((place, batch))
        run = (
            self._on_executor
            if self.executor
            else self._on_threads
            if min(self.workers, len(waiting)) > 1
            else self._here
        )
        for place, (answer, cut) in run(waiting):
            if self.checkpoint and not cut:
                self.checkpoint.put(keys[place], answer)
            yield place, answer

    def _answer(self, batch: Arrays) -> tuple[Arrays, bool]:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._kind(self._shared, self.control)
        answer = worker(batch)
        self._idle.append(worker)
        return answer, self.control.stopped

    def _here(self, waiting: list[tuple[int, Arrays]]) -> Iterator[tuple[int, tuple[Arrays, bool]]]:
        for place, batch in waiting:
            if not self.control.stopped:
                yield place, self._answer(batch)

    def _on_threads(self, waiting: list[tuple[int, Arrays]]) -> Iterator[tuple[int, tuple[Arrays, bool]]]:
        from queue import SimpleQueue

        answers: SimpleQueue[Any] = SimpleQueue()
        left = waiting[::-1]

        def work() -> None:
            try:
                while not self.control.stopped:
                    with lock:
                        if not left:
                            break
                        place, batch = left.pop()
                    answers.put((place, self._answer(batch)))
            except BaseException as error:
                answers.put(error)
            answers.put(None)

        lock, running = threading.Lock(), min(self.workers, len(waiting))
        for _ in range(running):  # daemons, so that Ctrl-C need not wait for a kernel to compile
            threading.Thread(target=work, daemon=True).start()
        try:
            while running:
                answer = answers.get()
                if isinstance(answer, BaseException):
                    raise answer
                running -= answer is None
                if answer is not None:
                    yield answer
        finally:
            if running:
                self.control.stop[0] = 1

    def _on_executor(self, waiting: list[tuple[int, Arrays]]) -> Iterator[tuple[int, tuple[Arrays, bool]]]:
        deadline = time.time() + self.control.deadline - compiling.clock()
        futures = {
            place: self.executor.submit(_remote, self._kind, self._shared, batch, deadline) for place, batch in waiting
        }
        try:
            while futures and not self.control.stopped:
                for place in [place for place, future in futures.items() if future.done()]:
                    yield place, futures.pop(place).result()
                time.sleep(0.005)
        finally:
            for future in futures.values():
                future.cancel()
