"""Arrays of a network that refuse a change with an error that names `Network.replace`."""

from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet_kernels.constants import Array


def unchangeable(keyword: str) -> str:
    return f"a Network never changes: net.replace({keyword}=...) makes a new one with other values"


class _ReadOnly(np.ndarray[Any, Any]):
    """An array of a network, which says how to change it. Copies and results of arithmetic can be written."""

    keyword = "upper"

    def refuse_change(self) -> None:
        if not self.flags.writeable:
            raise InputError(unchangeable(self.keyword))

    def __array_finalize__(self, source: Any) -> None:
        self.keyword = getattr(source, "keyword", self.keyword)

    def __setitem__(self, key: Any, value: Any) -> None:
        self.refuse_change()
        super().__setitem__(key, value)

    def __array_ufunc__(self, ufunc: Any, method: Any, *operands: Any, **options: Any) -> Any:
        for target in options.get("out", operands[:1] if method == "at" else ()):
            if isinstance(target, _ReadOnly):
                target.refuse_change()
        if "out" in options:
            options["out"] = tuple(map(_plain, options["out"]))
        if "where" in options:
            options["where"] = _plain(options["where"])
        return getattr(ufunc, method)(*map(_plain, operands), **options)

    def fill(self, value: Any) -> None:
        self.refuse_change()
        super().fill(value)

    def __repr__(self) -> str:
        return repr(_plain(self))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _plain(self).__reduce_ex__(protocol)


def _plain(values: Any) -> Any:
    return values.view(np.ndarray) if isinstance(values, _ReadOnly) else values


def read_only(values: Array, keyword: str) -> Array:
    view = values.view(_ReadOnly)
    view.keyword, view.flags.writeable = keyword, False
    return view
