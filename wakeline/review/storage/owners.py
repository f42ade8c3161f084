"""Whose a review is. On a shared folder each scorer gets a review of their own, so that none edits another's."""

import getpass
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from wakeline.model import FileError
from wakeline.review.storage.journal import read_journal
from wakeline.review.storage.recovery import ABOUT
from wakeline.review.storage.state import Change, State


class Owner(NamedTuple):
    """`name` is empty until they have given one."""

    name: str
    login: str

    @classmethod
    def here(cls, name: str) -> "Owner":
        return cls(name, login_name())

    @property
    def title(self) -> str:
        return self.name or self.login

    def may_continue(self, owner: "Owner | None") -> bool:
        """Reviews of scripts, and of versions 1 and 2, have no owner and are anyone's."""
        if owner is None:
            return True
        return owner.name.casefold() == self.title.casefold() if owner.name else owner.login in self


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def owner_in(state: State) -> Owner | None:
    return Owner(*stored) if (stored := state.get(ABOUT, "owner")) else None


def owner_of(review: Path) -> Owner | None:
    """None too if it cannot be read, so that whoever opens it is told why."""
    with suppress(FileError):
        return owner_in(State(read_journal(review).records))
    return None


def owner_change(state: State, owner: Owner) -> Change:
    return state.change(ABOUT, "owner", list(owner))
