"""Talk for people, on standard error. It imports nothing heavy."""

import sys


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
