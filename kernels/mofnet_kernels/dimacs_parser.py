"""Split DIMACS text into lines of numbers."""

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import Array

LINE = fields(
    "number",
    "start",  # in the text
    "fields",  # how many numbers follow its letter
)
UNREADABLE = -1  # in place of the fields

NEWLINE, SPACE, HASH, PERCENT, PLUS, MINUS, POINT, ZERO, LOWER_CASE = 10, 32, 35, 37, 43, 45, 46, 48, 32
LETTER_C, LETTER_E, LETTER_F, LETTER_I, LETTER_N = map(ord, "cefin")
MOST_DIGITS = 10**17  # once a number has reached this, later digits are cut
MOST_POWER = 999  # of ten; it stands for infinity too


@inline
def _is_digit(byte: int) -> bool:
    return ZERO <= byte <= ZERO + 9


@inline
def _is_letter(text: Array, at: int, letter: int) -> bool:
    return text[at] | LOWER_CASE == letter


@inline
def _read_exponent(text: Array, at: int) -> tuple[int, int]:
    """What follows an E. Returns (exponent, end); the end is -1 if there is none."""
    sign = -1 if text[at] == MINUS else 1
    at += text[at] == MINUS or text[at] == PLUS
    if not _is_digit(text[at]):
        return 0, -1
    exponent = 0
    while _is_digit(text[at]):
        exponent = min(10 * MOST_POWER, 10 * exponent + text[at] - ZERO)
        at += 1
    return sign * exponent, at


@inline
def _read_number(text: Array, at: int) -> tuple[int, int, int]:
    """Returns (digits, power of ten, end); the end is -1 if there is no number."""
    sign = -1 if text[at] == MINUS else 1
    at += text[at] == MINUS or text[at] == PLUS
    start = at
    digits = power = 0
    while _is_digit(text[at]):
        if digits < MOST_DIGITS:
            digits = 10 * digits + text[at] - ZERO
        else:
            power += 1
        at += 1
    if text[at] <= SPACE and at > start:
        return sign * digits, min(power, MOST_POWER), at
    if (
        at == start
        and _is_letter(text, at, LETTER_I)
        and _is_letter(text, at + 1, LETTER_N)
        and _is_letter(text, at + 2, LETTER_F)
    ):
        return sign, MOST_POWER, at + (8 if _is_letter(text, at + 3, LETTER_I) else 3)  # "infinity" or "inf"
    if text[at] == POINT:
        start, at = start + 1, at + 1
        while _is_digit(text[at]):
            if digits < MOST_DIGITS:
                digits = 10 * digits + text[at] - ZERO
                power -= 1
            at += 1
    if at == start:
        return 0, 0, -1
    if _is_letter(text, at, LETTER_E):
        exponent, at = _read_exponent(text, at + 1)
        power += exponent
    while power < 0 and digits % 10 == 0:
        digits //= 10
        power += 1
    return sign * digits, max(-MOST_POWER, min(power, MOST_POWER)), at


@inline
def _ends_line(text: Array, at: int) -> bool:
    """Whether the line, or a comment that runs to its end, starts here."""
    byte = text[at]
    return (
        byte == NEWLINE or byte == HASH or byte == PERCENT or (_is_letter(text, at, LETTER_C) and text[at + 1] <= SPACE)
    )


@entry
def scan(source: Array, length: int, lines: Array, digits: Array, powers: Array) -> tuple[int, int]:
    """Read every line that is not blank or a comment. Returns (lines, numbers).

    Eight newlines must follow the first `length` bytes. A number is its digits times ten to its power.
    """
    text, values, exponents = bare(source), bare(digits), bare(powers)
    at = rows = count = number = 0
    while at < length:
        number += 1
        while text[at] <= SPACE and text[at] != NEWLINE:
            at += 1
        if not _ends_line(text, at) and not _is_letter(text, at, LETTER_C):
            line = lines[rows]
            line.number = number
            line.start = at
            first = count
            at = at + 1
            readable = text[at] <= SPACE
            while readable:
                while text[at] <= SPACE and text[at] != NEWLINE:
                    at += 1
                if not _is_digit(text[at]) and _ends_line(text, at):
                    break
                values[count], exponents[count], end = _read_number(text, at)
                readable = end >= 0 and (text[end] <= SPACE or text[end] == HASH)
                count += 1
                at = end if readable else at
            count = count if readable else first
            line.fields = count - first if readable else UNREADABLE
            rows += 1
        while text[at] != NEWLINE:
            at += 1
        at += 1
    return rows, count
