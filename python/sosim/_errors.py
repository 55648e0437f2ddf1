"""Errors, and how an exception in a model is told to its author."""

import traceback
from collections.abc import Callable
from typing import NoReturn

# How many calls of a traceback are shown, from the innermost.
DEEPEST = 12


class Error(Exception):
    """sosim has refused its input, or a run has failed. The text says where and why."""


class Refusal(Exception):
    """A class cannot be used. The first argument is the entry's key that is at fault."""


# The exception that last failed a run of this process.
last: list[BaseException] = []


def is_own(file: str) -> bool:
    """Whether a file is of this package or of Python's importer."""
    return file.startswith(("<sosim", "<frozen ", _FOLDER))


_FOLDER = is_own.__code__.co_filename.removesuffix("_errors.py")


def tell(error: BaseException) -> str:
    """Gives an exception with its place on the first line, and then its traceback."""
    last[:] = [error]
    if isinstance(error, Refusal):
        return str(error.args[1])
    kind = type(error).__name__
    if isinstance(error, SyntaxError) and error.filename:
        shown = "".join(traceback.format_exception_only(error)[1:-1]).rstrip()
        return f"{error.filename}:{error.lineno}: {kind}: {error.msg}\n{shown}".strip()
    calls = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in calls if not is_own(frame.filename)]
    told = f"{kind}: {error}" if str(error) else kind
    if not frames:
        return told
    place = [it for it in frames if it.filename == frames[0].filename][-1]
    lines = [f"{place.filename}:{place.lineno}: {told}"]
    lines.append("Traceback (most recent call last):")
    for frame in frames[-DEEPEST:]:
        lines.append(f'  File "{frame.filename}", line {frame.lineno}, in {frame.name}')
        lines += [f"    {frame.line}"] if frame.line else []
    return "\n".join(lines)


def unavailable(name: str) -> Callable[..., NoReturn]:
    """Stands in for what only the package from pip has."""

    def refuse(*_: object, **__: object) -> NoReturn:
        raise Error(
            f"sosim.{name} cannot be used while a model is loaded; "
            'put the call under `if __name__ == "__main__":`'
        )

    return refuse
