"""Millions of numbers as text, by array arithmetic. The texts are those of `as_text` and `floats_as_text`.

A column of text is a matrix of bytes with a row for each cell. Zero bytes may stand anywhere in it, and are left out.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mofnet.model.numbers import as_text, decimal_places, floats_as_text, largest
from mofnet_kernels.constants import Array

MOST_PLACES = 18
POWERS = 10 ** np.arange(MOST_PLACES + 1)
MOST_DIGITS = 17  # are always enough to tell a float from its neighbours
SPLITTER = 2.0**27 + 1
DOUBT = 1e-6  # in the last digit: a choice that is closer than this is left to `repr`
_FOUR_DIGITS = np.array([b"%04d" % number for number in range(10_000)]).view(np.uint32)


def word_column(words: Sequence[str]) -> Array:
    texts = np.array(words, "S")
    return texts.view(np.uint8).reshape(len(texts), texts.itemsize)


def _digits(values: Array, count: int) -> Array:
    """The last so many digits of integers that are not negative."""
    groups = np.empty((len(values), -(-count // 4)), np.uint32)
    for place in reversed(range(groups.shape[1])):
        rest = values // 10_000
        groups[:, place] = _FOUR_DIGITS.take(values - 10_000 * rest)
        values = rest
    return groups.view(np.uint8)[:, 4 * groups.shape[1] - count :]


def _column(is_negative: Array, whole: Array, fraction: Array, places: int) -> Array:
    """With no zero at either end that can be spared, and no point before nothing."""
    width = len(str(whole.max(initial=0)))
    column = np.zeros((len(whole), width + places + 2), np.uint8)
    column[is_negative, 0] = ord("-")
    lengths = np.searchsorted(POWERS[1:width], whole, "right")
    column[:, 1 : width + 1] = _digits(whole, width) * np.tri(width, dtype=np.uint8)[:, ::-1].take(lengths, axis=0)
    if places:
        digits = _digits(fraction, places)
        kept = np.where(fraction > 0, places - (digits[:, ::-1] != ord("0")).argmax(axis=1), 0)
        column[fraction > 0, width + 1] = ord(".")
        column[:, width + 2 :] = digits * np.tri(places + 1, places, -1, np.uint8).take(kept, axis=0)
    return column


def decimal_column(integers: Array, unit: Fraction) -> Array:
    places = decimal_places(unit)
    factor = int(unit * 10 ** (places or 0))
    if places is None or places > MOST_PLACES or max(largest(integers), 1) * abs(factor) >= 1 << 63:
        return word_column(as_text(integers, unit))
    values = integers.astype(np.int64) * factor
    whole, fraction = np.divmod(np.abs(values), 10**places)
    return _column(values < 0, whole, fraction, places)


def _halves(values: Array) -> tuple[Array, Array]:
    scaled = SPLITTER * values
    high = scaled - (scaled - values)
    return high, values - high


def _exact_product(one: Array, other: Array) -> tuple[Array, Array]:
    """The rounded product and its error (Dekker 1971)."""
    product = one * other
    (high, low), (other_high, other_low) = _halves(one), _halves(other)
    return product, ((high * other_high - product) + high * other_low + low * other_high) + low * other_low


def float_column(floats: Array) -> Array:
    """Each is rounded to 15, 16 or 17 digits, whichever is first nearer to it than to any other float."""
    sizes = np.abs(floats)
    is_plain = (sizes >= 1) & (sizes < 1e15)
    sizes = np.where(is_plain, sizes, 1.0)
    places = MOST_DIGITS - np.searchsorted(POWERS, sizes, "right")
    scale = POWERS.take(places)
    product, error = _exact_product(sizes, scale.astype(float))
    lower = product.astype(np.int64) + np.floor(error).astype(np.int64)  # the 17 digits, rounded down
    error -= np.floor(error)
    reach = np.spacing(sizes) / 2 * scale
    shortest = lower + (error > 0.5)
    is_plain &= np.abs(error - 0.5) > DOUBT
    for step in (10, 100):
        above = lower % step + error
        distance = np.minimum(above, step - above)
        shortest = np.where(distance < reach, (lower // step + (above > step / 2)) * step, shortest)
        is_plain &= (np.abs(distance - reach) > DOUBT) & ((np.abs(above - step / 2) > DOUBT) | (distance > reach))
    whole, fraction = np.divmod(shortest, scale)
    most = int(places.max(initial=0))
    column = _column(floats < 0, whole, fraction * POWERS.take(most - places), most)
    if is_plain.all():
        return column
    others = word_column(floats_as_text(floats[~is_plain]))
    column = np.pad(column, ((0, 0), (0, max(0, others.shape[1] - column.shape[1]))))
    column[~is_plain] = np.pad(others, ((0, 0), (0, column.shape[1] - others.shape[1])))
    return column


def as_lines(columns: Sequence[Array], delimiter: str) -> bytes:
    """No cell may need quotation marks."""
    between = np.full((len(columns[0]), 1), ord(delimiter), np.uint8)
    table = np.hstack([part for column in columns for part in (column, between)])
    table[:, -1] = ord("\n")
    return table.tobytes().translate(None, b"\0")
