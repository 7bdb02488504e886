"""The one way in which calling a kernel can fail. This module imports nothing."""


class CannotCompile(RuntimeError):
    """Numba is switched off, or is a version that the kernels do not fit."""

    @classmethod
    def under(cls, version: str, cause: Exception) -> "CannotCompile":
        return cls(
            f"mofnet's kernels do not compile with Numba {version}: try an earlier version, "
            f"and please report this. {str(cause).strip().splitlines()[0]}"
        )
