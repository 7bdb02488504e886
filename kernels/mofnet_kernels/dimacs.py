"""Split DIMACS text into lines of numbers."""

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import Array

# A row of the lines: its number, where it starts in the text, and how many numbers follow its letter.
NUMBER, START, FIELDS = range(3)
UNREADABLE = -1  # in place of the fields

NEWLINE, SPACE, HASH, PERCENT, PLUS, MINUS, POINT, ZERO, LOWER_CASE = 10, 32, 35, 37, 43, 45, 46, 48, 32
C, E, F, I, N = (ord(letter) for letter in "cefin")  # noqa: E741


@inline
def _is_digit(byte: int) -> bool:
    return ZERO <= byte <= ZERO + 9


@inline
def _read_number(text: Array, at: int) -> tuple[int, int, int]:
    """Returns (digits, power of ten, end); the end is -1 if there is no number. Digits past the 18th are cut."""
    sign = -1 if text[at] == MINUS else 1
    at += text[at] == MINUS or text[at] == PLUS
    start, digits, power = at, 0, 0
    while _is_digit(text[at]):
        if digits < 10**17:
            digits = 10 * digits + text[at] - ZERO
        else:
            power += 1
        at += 1
    if text[at] <= SPACE and at > start:
        return sign * digits, min(power, 999), at
    if at == start and text[at] | LOWER_CASE == I and text[at + 1] | LOWER_CASE == N and text[at + 2] | LOWER_CASE == F:
        at += 3
        return sign, 999, at + 5 if text[at] | LOWER_CASE == I else at
    if text[at] == POINT:
        start, at = start + 1, at + 1
        while _is_digit(text[at]):
            if digits < 10**17:
                digits, power = 10 * digits + text[at] - ZERO, power - 1
            at += 1
    if at == start:
        return 0, 0, -1
    if text[at] | LOWER_CASE == E:
        direction, exponent = -1 if text[at + 1] == MINUS else 1, 0
        at += 2 if text[at + 1] == MINUS or text[at + 1] == PLUS else 1
        if not _is_digit(text[at]):
            return 0, 0, -1
        while _is_digit(text[at]):
            exponent, at = min(9999, 10 * exponent + text[at] - ZERO), at + 1
        power += direction * exponent
    while power < 0 and digits % 10 == 0:
        digits, power = digits // 10, power + 1
    return sign * digits, max(-999, min(power, 999)), at


@inline
def _ends_line(text: Array, at: int) -> bool:
    """Whether the line, or a comment that runs to its end, starts here."""
    byte = text[at]
    return byte == NEWLINE or byte == HASH or byte == PERCENT or (byte | LOWER_CASE == C and text[at + 1] <= SPACE)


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
        if not _ends_line(text, at) and text[at] | LOWER_CASE != C:
            lines[rows, NUMBER], lines[rows, START] = number, at
            first, at = count, at + 1
            readable = text[at] <= SPACE
            while readable:
                while text[at] <= SPACE and text[at] != NEWLINE:
                    at += 1
                if not _is_digit(text[at]) and _ends_line(text, at):
                    break
                values[count], exponents[count], end = _read_number(text, at)
                readable = end >= 0 and (text[end] <= SPACE or text[end] == HASH)
                count, at = count + 1, end if readable else at
            count = count if readable else first
            lines[rows, FIELDS] = count - first if readable else UNREADABLE
            rows += 1
        while text[at] != NEWLINE:
            at += 1
        at += 1
    return rows, count
