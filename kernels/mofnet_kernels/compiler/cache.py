"""The folder that holds compiled kernels.

Numba notices a change only in the file of the function that it caches, not in its callees. So the folder is named after
all the sources.
"""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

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
def cache_folder() -> str | None:
    """The first of MOFNET_CACHE_DIR, the user's cache and the temporary folder that can be written; or None."""
    user = os.getuid() if hasattr(os, "getuid") else None
    shared = Path(tempfile.gettempdir(), f"mofnet-{user}")
    chosen = os.environ.get("MOFNET_CACHE_DIR")
    for root in map(Path, filter(None, [chosen, platformdirs.user_cache_dir("mofnet", appauthor=False), str(shared)])):
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root == shared and user is not None and root.stat().st_uid != user:
                continue  # cached code is executed, so another user's folder is not to be trusted
            folder = root / sources_digest(PACKAGE)
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def cached_files(name: str) -> list[Path]:
    """Of the kernel that is called "module.function", with the last part of its module's name."""
    folder = cache_folder()
    return list(Path(folder).glob(f"*/{name}-*.nb?")) if folder else []
