"""A stable sort of keys with their items: by insertion if they are few, else by radix."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import copy
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import Array

FEW = 40  # up to this many keys, insertion is quicker
ITEMS_FOR_8_BITS = 200  # of a digit in place of 6, so that counting does not dominate
ITEMS_FOR_11_BITS = 2000
MOST_BITS = 11


class Sorter(NamedTuple):
    """Fill `key` and `item`, then call `sort`."""

    key: Array
    item: Array
    spare_key: Array
    spare_item: Array
    counts: Array  # per digit


def new_sorter(length: int) -> Sorter:
    keys, items = blank((2, length), np.int64), blank((2, length), np.int32)
    return Sorter(keys[0], items[0], keys[1], items[1], blank(1 << MOST_BITS, np.int32))


@inline
def insert_in_order(keys: Array, items: Array, count: int, key: int, item: int) -> None:
    """Add to the first `count` keys, which are sorted, after any that are equal."""
    while count and keys[count - 1] > key:
        keys[count] = keys[count - 1]
        items[count] = items[count - 1]
        count -= 1
    keys[count] = key
    items[count] = item


@kernel
def sort(sorter: Sorter, count: int) -> None:
    """Sort the first `count` keys, which must lie within ±2**62."""
    key, item, counts = sorter.key, sorter.item, sorter.counts
    if count <= FEW:
        for place in range(1, count):
            insert_in_order(key, item, place, key[place], item[place])
        return
    least = most = key[0]
    for place in range(count):
        least = min(least, key[place])
        most = max(most, key[place])
    bits = 6 if count < ITEMS_FOR_8_BITS else 8 if count < ITEMS_FOR_11_BITS else MOST_BITS
    mask = (1 << bits) - 1
    shift = 0
    while shift < 63 and (most - least) >> shift:
        for digit in range(mask + 1):
            counts[digit] = 0
        for place in range(count):
            counts[(key[place] - least) >> shift & mask] += 1
        before = 0
        for digit in range(mask + 1):
            before, counts[digit] = before + counts[digit], before
        for place in range(count):
            digit = (key[place] - least) >> shift & mask
            sorter.spare_key[counts[digit]] = key[place]
            sorter.spare_item[counts[digit]] = item[place]
            counts[digit] += 1
        copy(key, sorter.spare_key, count)
        copy(item, sorter.spare_item, count)
        shift += bits
