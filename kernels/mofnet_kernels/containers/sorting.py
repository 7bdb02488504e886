"""A stable sort of keys with their items."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import kernel
from mofnet_kernels.compiler.intrinsics import copy
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import Array


class Sorter(NamedTuple):
    """Fill `key` and `item`, then call `sort`."""

    key: Array
    item: Array
    spare_key: Array
    spare_item: Array
    tally: Array


def new_sorter(length: int) -> Sorter:
    keys, items = blank((2, length), np.int64), blank((2, length), np.int32)
    return Sorter(keys[0], items[0], keys[1], items[1], blank(2048, np.int32))


@kernel
def sort(s: Sorter, count: int) -> None:
    """Sort the first `count` keys, which must lie within ±2**62: by insertion if few, else by radix."""
    if count <= 40:
        for i in range(1, count):
            key, item, place = s.key[i], s.item[i], i
            while place and s.key[place - 1] > key:
                s.key[place], s.item[place] = s.key[place - 1], s.item[place - 1]
                place -= 1
            s.key[place], s.item[place] = key, item
        return
    least = most = s.key[0]
    for i in range(count):
        least, most = min(least, s.key[i]), max(most, s.key[i])
    bits = 6 if count < 200 else 8 if count < 2000 else 11
    mask, shift = (1 << bits) - 1, 0
    while shift < 63 and (most - least) >> shift:
        for digit in range(mask + 1):
            s.tally[digit] = 0
        for i in range(count):
            s.tally[(s.key[i] - least) >> shift & mask] += 1
        total = 0
        for digit in range(mask + 1):
            total, s.tally[digit] = total + s.tally[digit], total
        for i in range(count):
            digit = (s.key[i] - least) >> shift & mask
            s.spare_key[s.tally[digit]], s.spare_item[s.tally[digit]] = s.key[i], s.item[i]
            s.tally[digit] += 1
        copy(s.key, s.spare_key, count)
        copy(s.item, s.spare_item, count)
        shift += bits
