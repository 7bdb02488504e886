"""The folder that holds compiled kernels."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

import numba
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
    """A writable folder named after the kernel sources, or None if there is none.

    Numba notices a change only in the file of the function that it caches, not in its callees.
    """
    user = os.getuid() if hasattr(os, "getuid") else None
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    bases = [os.environ.get("MOFNET_CACHE_DIR"), Path(home, "mofnet"), None]
    for base in bases[0 if bases[0] else 1 :]:
        try:
            root = Path(base or Path(tempfile.gettempdir(), f"mofnet-{user}"))
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if base is None and user is not None and root.stat().st_uid != user:
                continue  # cached code is executed, so another user's folder is not to be trusted
            folder = root / sources_digest(PACKAGE)
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None
