"""The folders that hold compiled kernels.

Numba notices a change only in the file of the function that it caches, not in its callees. So the folders are named
after all the sources. Numba also passes over a folder that it cannot write, as in a container; here that is still read.
"""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba
import platformdirs
from numba.core import config

PACKAGE = Path(__file__).parents[1]


def sources_digest(package: Path) -> str:
    """A name that changes with any source file under the package, at any depth, and with how Numba compiles."""
    digest = hashlib.sha256(f"{numba.__version__} {config.BOUNDSCHECK}".encode())
    for source in sorted(package.rglob("*.py")):
        digest.update(source.relative_to(package).as_posix().encode())
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@cache
def say_once(message: str) -> None:
    """Why compiling is slower than it should be. It is logged, since a warning could be raised inside the compiler."""
    logging.getLogger("mofnet").warning(message)


class Folders(NamedTuple):
    readable: list[Path]
    writable: Path | None  # the last of those, if it can be written
    chosen: Path | None  # in MOFNET_CACHE_DIR


@cache
def cache_folders() -> Folders:
    """Those in MOFNET_CACHE_DIR, the user's cache and the temporary folder, up to the first that can be written."""
    user = os.getuid() if hasattr(os, "getuid") else None
    temporary = Path(tempfile.gettempdir(), f"mofnet-{user}")
    name = sources_digest(PACKAGE)
    roots = [Path(platformdirs.user_cache_dir("mofnet", appauthor=False)), temporary]
    chosen = None
    if variable := os.environ.get("MOFNET_CACHE_DIR"):
        chosen = Path(variable, name).absolute()
        roots.insert(0, chosen.parent)
    readable = []
    for root in roots:
        folder = root / name
        with suppress(OSError):
            root.mkdir(mode=0o777 if folder == chosen else 0o700, parents=True, exist_ok=True)
            if root == temporary and user is not None and root.stat().st_uid != user:
                continue  # cached code is executed, so a folder that another user has put there is not to be trusted
            folder.mkdir(exist_ok=True)
            os.listdir(folder)
            readable.append(folder)
            tempfile.TemporaryFile(dir=folder).close()
            return Folders(readable, folder, chosen)
    return Folders(readable, None, chosen)


def cached_files(name: str) -> list[Path]:
    """Of the kernel that is called "module.function", with the last part of its module's name."""
    return [file for folder in cache_folders().readable for file in folder.glob(f"*/{name}-*.nb?")]


class _Locator(NamedTuple):
    """Tells Numba where the files of one function are. The folder's name already stands for the sources."""

    folder: Path
    line: int

    def from_function(self, *_: Any) -> "_Locator":
        return self

    def get_cache_path(self) -> str:
        return str(self.folder)

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(exist_ok=True)

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return str(self.line)


class KernelCache:
    """Takes the place of a dispatcher's own cache. A file that is damaged, or cannot be read, counts as absent."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def _in(self, folder: Path) -> Any:
        from numba.core.caching import CompileResultCacheImpl, FunctionCache

        package = self.function.__module__.rpartition(".")[0] or "main"
        locator = _Locator(folder / package, self.function.__code__.co_firstlineno)
        files = type("Files", (CompileResultCacheImpl,), {"_locator_classes": [locator]})
        return type("Cache", (FunctionCache,), {"_impl_class": files})(self.function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        folders = cache_folders()
        for folder in folders.readable:
            try:
                if (compiled := self._in(folder).load_overload(signature, context)) is not None:
                    return compiled
            except Exception:  # unpickling a damaged file can raise almost anything
                with suppress(Exception):
                    self._in(folder).flush()
        if folders.chosen and folders.chosen != folders.writable:
            say_once(
                f"mofnet has to compile: {folders.chosen.parent} cannot be written, and has no readable kernels for "
                "this version and this processor"
            )
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if (folder := cache_folders().writable) is None:
            say_once("mofnet will compile again next time: set MOFNET_CACHE_DIR to a folder that can be written")
            return
        try:
            self._in(folder).save_overload(signature, compiled)
        except Exception as error:  # a full disk, or a Numba whose cache works otherwise
            say_once(f"mofnet will compile again next time, since its kernels could not be cached: {error}")
