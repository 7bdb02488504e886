"""Talk for people, on standard error. It imports nothing heavy."""

import sys


def say(message: str) -> None:
    if sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")  # a progress line may be there
    print(message, file=sys.stderr, flush=True)
