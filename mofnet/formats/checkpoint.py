"""The checkpoint file: a log of finished batches, from which a search resumes.

It starts with the line `mofnet checkpoint`, the version and a SHA-256 digest of the network. Each record then holds one
finished batch: a digest of the batch's input, its length, and its arrays in NumPy's format, with CRC-32 sums over the
header and the arrays. A record whose digest is all zeros is a note in JSON, which names the `search` and the version of
`mofnet` that wrote those after it. A record is used only for the very same batch, and any other is redone.

A last record that a crash cut short is redone. A failed sum, or another network's digest, is refused and the file left
alone. While a search runs, it locks an empty file beside this one, whose name ends in `.lock`.

Versions 1 and 2 have the same layout, but scaled some networks otherwise: version 1 those with rounded numbers, and
both those with masked costs, with supply and demand at one node, or with a trip over fractional capacities. For such a
network their digest is not compared.
"""

import io
import json
import os
import struct
import time
import zlib
from contextlib import ExitStack, suppress
from typing import IO, Any

import filelock
import numpy as np

from mofnet.errors import InputError, counted, warn
from mofnet.formats import CHECKPOINT_VERSION
from mofnet.formats.files import FilePath, replacing
from mofnet.model.numbers import TOTAL_RANGE, largest
from mofnet.model.scaled_model import Model
from mofnet.runtime.pool import Arrays, digest

MAGIC = b"mofnet checkpoint\n"
SEARCH = 2  # raised whenever a search is changed so that its old answers cannot be used
USABLE_SEARCHES = (1, SEARCH)  # records that no note precedes are of the first
NOTE = bytes(32)  # as a key
SYNC_SECONDS = 5  # between two waits for the disk: the most that a power cut loses
_HEADER = struct.Struct("<I32s")  # the version, and the network's digest
_RECORD = struct.Struct("<32sQI")  # the key, and the length and CRC-32 of the arrays that follow
_SUM = struct.Struct("<I")  # after each of those: its own CRC-32


def _sealed(data: bytes) -> bytes:
    return data + _SUM.pack(zlib.crc32(data))


def _first_version_of_digest(model: Model) -> int:
    """An earlier version scaled this network otherwise, so it knows it by another digest.

    Its file is then taken on trust, which is safe: a record is used only for the very same batch.
    """
    is_floored = model.keywords.get("one_route") and np.asarray(model.keywords.get("upper", 0)).dtype.kind == "f"
    if is_floored or model.self_supplied is not None or model.keywords.get("masked"):
        return 3
    amounts = np.abs(model.supply).sum(dtype=float) + np.abs(model.lower).sum(dtype=float) + 1
    carried = np.minimum(model.upper, amounts).sum()
    decimal = [largest(row) for row, unit in zip(model.costs, model.cost_units, strict=True) if unit.denominator > 1]
    return 2 if model.rounded or any(not 0 <= 2 * carried * size < TOTAL_RANGE for size in decimal) else 1


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


class Checkpoint:
    def __init__(self, path: FilePath, model: Model, version: str) -> None:
        self.path, self.version = path, version
        self.places: dict[bytes, tuple[int, int]] = {}  # by key: where a record's arrays start, and their length
        self.synced = time.monotonic()
        self.note = dict[str, Any](search=1)
        network = digest(model.arrays, repr([*map(str, model.units), model.surplus]).encode())
        with ExitStack() as files:
            self._lock(files)
            if not os.path.exists(path) or (os.path.isfile(path) and os.path.getsize(path) == 0):
                with replacing(path) as file:
                    file.write(MAGIC + _sealed(_HEADER.pack(CHECKPOINT_VERSION, network)))
            try:
                self.file: IO[bytes] = files.enter_context(open(path, "r+b"))
            except OSError as error:
                raise InputError(f"cannot use the checkpoint {path}: {error.strerror}") from None
            self._read(network, _first_version_of_digest(model))
            self._files = files.pop_all()

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path} {cause}. It was left alone: give the checkpoint another name, or delete it")

    def _lock(self, files: ExitStack) -> None:
        lock = f"{os.path.realpath(self.path)}.lock"
        try:
            files.enter_context(filelock.FileLock(lock, timeout=0))
            files.callback(_remove, lock)  # while it is still held
        except filelock.Timeout:
            raise InputError(f"the checkpoint {self.path} is in use by another run") from None
        except (OSError, NotImplementedError):
            pass  # this folder takes no lock

    def _fields(self, layout: struct.Struct) -> tuple[Any, ...] | None:
        """The next header; None if the file ends first."""
        data = self.file.read(layout.size + _SUM.size)
        if len(data) < layout.size + _SUM.size:
            return None
        if data != _sealed(data[: layout.size]):
            raise self._refusal("is a damaged checkpoint")
        return layout.unpack(data[: layout.size])

    def _read(self, network: bytes, first_comparable: int) -> None:
        header = self._fields(_HEADER) if self.file.read(len(MAGIC)) == MAGIC else None
        if header is None:
            raise self._refusal("is not a mofnet checkpoint, or is damaged")
        if header[0] not in range(1, CHECKPOINT_VERSION + 1):
            newest = CHECKPOINT_VERSION
            raise self._refusal(f"has checkpoint format version {header[0]}, and this mofnet reads up to {newest}")
        if header[1] != network and header[0] >= first_comparable:
            raise self._refusal("is the checkpoint of another network")
        self.end = self.file.tell()
        others = 0
        while record := self._fields(_RECORD):
            key, length, checksum = record
            data = self.file.read(length)
            if len(data) != length:
                break
            if zlib.crc32(data) != checksum:
                raise self._refusal("is a damaged checkpoint")
            self.end = self.file.tell()
            if key == NOTE:
                self.note = self._note(data)
            elif self.note["search"] in USABLE_SEARCHES:
                self.places[key] = self.end - len(data), len(data)
            else:
                others += 1
        if others:
            warn(f"{self.path} has {counted(others, 'record')} of a search that this mofnet lacks: that work is redone")

    def _note(self, data: bytes) -> dict[str, Any]:
        try:
            note = json.loads(data)
            return {**note, "search": int(note["search"])}
        except (ValueError, TypeError, KeyError, RecursionError):
            raise self._refusal("is a damaged checkpoint") from None

    def __enter__(self) -> "Checkpoint":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # a failed write has been reported already
            self._files.close()

    def __contains__(self, key: bytes) -> bool:
        return key in self.places

    def get(self, key: bytes) -> Arrays:
        start, length = self.places[key]
        self.file.seek(start)
        data = io.BytesIO(self.file.read(length))
        arrays = []
        while data.tell() < length:
            arrays.append(np.lib.format.read_array(data, allow_pickle=False))
        return arrays

    def put(self, key: bytes, arrays: Arrays) -> None:
        buffer = io.BytesIO()
        for array in arrays:
            np.lib.format.write_array(buffer, array, allow_pickle=False)
        if self.note != (note := {"search": SEARCH, "mofnet": self.version}):
            self._append(NOTE, json.dumps(note).encode())
            self.note = note
        self._append(key, buffer.getvalue())

    def _append(self, key: bytes, data: bytes) -> None:
        try:
            self.file.truncate(self.file.seek(self.end))
            self.file.write(_sealed(_RECORD.pack(key, len(data), zlib.crc32(data))) + data)
            self.file.flush()
            if time.monotonic() > self.synced + SYNC_SECONDS:
                os.fsync(self.file.fileno())
                self.synced = time.monotonic()
        except OSError as error:
            raise InputError(f"cannot write the checkpoint {self.path}: {error.strerror}") from None
        self.end = self.file.tell()
