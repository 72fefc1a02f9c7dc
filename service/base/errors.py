"""The errors a user can cause or must act on. Anything else that is raised is a bug."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault: where it is ("events.csv, line 4"), and its cause."""

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class NegawattError(Exception):
    """Shown to the user as its message, without a traceback."""


class Refused(NegawattError):
    """Input breaks a rule. Carries every fault found, and nothing was stored."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, place: str, message: str) -> "Refused":
        return cls([Problem(place, message)])


class NotFound(NegawattError):
    """The thing does not exist, or the caller may not know that it does."""


class Forbidden(NegawattError):
    """The caller's role does not allow it."""


class Conflict(NegawattError):
    """The request is well formed, but the present state does not allow it."""


class Unavailable(NegawattError):
    """The database cannot be reached, is full or busy, or has another schema."""


def refuse_if_any(problems: Iterable[Problem]) -> None:
    if found := list(problems):
        raise Refused(found)
