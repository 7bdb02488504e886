"""Getting bytes and text from a file, and replacing a file without ever damaging it."""

import codecs
import io
import os
import re
import shutil
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from mofnet.errors import InputError, warn
from mofnet.resources import memory

FilePath = str | os.PathLike[str]
MOST_BYTES = 1 << 32
COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh9": "bz2", b"\xfd7zXZ": "lzma"}
NAMELESS = "the file"
PACKINGS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


_inputs: ContextVar[list[Any] | None] = ContextVar("inputs", default=None)

File = tuple[bytes | None, str]  # its content and its name; a folder of Parquet files has no content


@contextmanager
def noting_inputs() -> Iterator[list[Any]]:
    """The list gets the path, or the descriptor, of each file that is read meanwhile."""
    inputs: list[Any] = []
    token = _inputs.set(inputs)
    try:
        yield inputs
    finally:
        _inputs.reset(token)
        for source in inputs:
            _note(source)


def _note(source: Any) -> None:
    if source is not None and (inputs := _inputs.get()) is not None:
        inputs.append(source)


def is_same_file(one: FilePath, other: FilePath | int) -> bool:
    """However they are spelt or linked. A device, such as the terminal, is not: writing to it replaces nothing."""
    try:
        return os.path.samestat(os.stat(one), os.stat(other)) and os.path.isfile(one)
    except OSError:
        return not isinstance(other, int) and os.path.normcase(os.path.realpath(one)) == os.path.normcase(
            os.path.realpath(other)
        )


def check_not_an_input(path: FilePath, inputs: Sequence[str]) -> None:
    if any(is_same_file(path, each) and os.path.exists(each) for each in inputs):
        raise InputError(f"the network was read from {path}, which this would replace: choose another name")


def read_bytes(source: Any) -> tuple[bytes, str]:
    """The unpacked content of a path, an open file or "-" for standard input; and a name for messages."""
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not {type(source).__name__}")
    name = (
        "standard input"
        if source == "-"
        else str(getattr(source, "name", NAMELESS) if hasattr(source, "read") else source)
    )
    try:
        if source == "-" or hasattr(source, "read"):
            data = (sys.stdin.buffer if source == "-" else source).read()
            with suppress(OSError, ValueError):
                path = getattr(source, "name", None)
                _note(sys.stdin.fileno() if source == "-" else path if isinstance(path, str | os.PathLike) else None)
            data = data.encode() if isinstance(data, str) else data
        else:
            if os.path.getsize(source) > MOST_BYTES:
                raise InputError(f"{name} is past the limit of {MOST_BYTES >> 30} GB")
            data = Path(source).read_bytes()
            _note(source)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    for magic, module in COMPRESSIONS.items():
        if data.startswith(magic):
            return _unpack(data, import_module(module), name), name
    return data, name


def read_file(source: Any) -> File:
    if isinstance(source, str | os.PathLike) and os.path.isdir(source) and any(Path(source).rglob("*.parquet")):
        return None, os.fspath(source)
    return read_bytes(source)


def _unpack(data: bytes, module: Any, name: str) -> bytes:
    chunks = list[bytes]()
    most = min(MOST_BYTES, memory() / 4)
    try:
        with module.open(io.BytesIO(data)) as file:
            while chunk := file.read(1 << 24):
                chunks.append(chunk)
                if len(chunks) << 24 > most + (1 << 24):
                    raise InputError(f"{name} unpacks to more than the limit of {most / 2**20:,.0f} MB")
    except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
        raise InputError(f"{name} is damaged and cannot be unpacked: {error}") from None
    return b"".join(chunks)


def without_utf16(data: bytes, name: str) -> bytes:
    """The same text in UTF-8, so that its format can be told from its bytes."""
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return decode(data, name, None).encode("utf-8-sig") if is_wide else data


def decode(data: bytes, name: str, encoding: str | None, names_matter: bool = True) -> str:
    """Text with plain line ends. A file that is not Unicode is taken as Windows-1252, with a warning."""
    encoding = next((marked for mark, marked in MARKS.items() if data.startswith(mark)), encoding)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and 4 * max(even, odd) > len(data[:400]):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"{name}, line {line}: this is not {encoding} text") from None
        # If most of its other letters are UTF-8, only the stray bytes are from a code page.
        mixed = 2 * len(data.decode("utf-8", "ignore").encode()) > len(data) + len(data.decode("ascii", "ignore"))
        text = data.decode("utf-8" if mixed else "ascii", "surrogateescape")
        text = re.sub("[\udc80-\udcff]", lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), text)
        if names_matter and "\0" not in text:
            warn(
                f"{name}, line {line}: this is not UTF-8 and does not say what it is, so it was read as "
                "Windows-1252. If names look wrong, give the encoding (--encoding)"
            )
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name} is not a text file or a workbook")
    text = text.replace("\ufeff", "")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def suffix(path: FilePath) -> str:
    """The ending that tells the format, in lower case, looking past that of a packing."""
    name = Path(str(path).lower())
    return Path(name.stem).suffix if name.suffix in PACKINGS else name.suffix


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}.tmp")


def check_writable(path: FilePath) -> None:
    """Fail now, rather than after a long solve."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if os.path.isfile(path) or not os.path.exists(path):
            probe = _beside(target)
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def replacing(path: FilePath) -> Iterator[IO[bytes]]:
    """Write beside the file, and swap the two only once all is on disk. The name may ask for a packing."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    device = os.path.exists(path) and not os.path.isfile(path)
    draft = Path(path) if device else _beside(target)
    try:
        with open(draft, "wb" if device else "xb") as file:
            if packing := PACKINGS.get(Path(path).suffix.lower()):
                module = import_module(packing)
                with module.GzipFile("", "wb", 6, file, 0) if packing == "gzip" else module.open(file, "wb") as packed:
                    yield packed
            else:
                yield file
            file.flush()
            if not device:
                os.fsync(file.fileno())
        if not device:
            with suppress(OSError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if not device:
            draft.unlink(missing_ok=True)
