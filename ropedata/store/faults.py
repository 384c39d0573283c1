"""Why a file cannot be read or written. Each cause has its own cure, so none is guessed."""

import errno
from dataclasses import dataclass
from pathlib import Path

from ropedata.errors import StoreError


@dataclass(eq=False)
class Unreadable(StoreError):
    """A file of the store cannot be read, for one of the two reasons below."""

    path: Path

    def passed_over(self) -> str:
        """The message for when the work has gone on without it."""
        return f"{self} It was passed over."


class Damaged(Unreadable):
    """It is missing, cut short or fails its checksum."""

    def __str__(self) -> str:
        return (
            f"{self.path} is missing or damaged. Restore it from a backup, or make a new release "
            'with "ropedata run".'
        )

    def passed_over(self) -> str:
        return (
            f"{self.path} is damaged, and was passed over. Restore it from a backup, and have the "
            "disk checked."
        )


@dataclass(eq=False)
class Inaccessible(Unreadable):
    """The system refuses it for now, and nothing suggests that its content has suffered."""

    cause: OSError

    def __str__(self) -> str:
        return f"{self.path} cannot be read: {_explained(self.cause)}"


@dataclass(eq=False)
class Unwritable(StoreError):
    path: Path
    cause: OSError

    def __str__(self) -> str:
        return f"{self.path} cannot be written: {_explained(self.cause)}"


def _explained(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cure = "Free some space on its disk"
    elif isinstance(error, PermissionError):  # Windows gives this for a file that is open, too.
        cure = "Close any program that has it open, such as Excel, or mend its permissions"
    elif isinstance(error, FileNotFoundError | NotADirectoryError):
        cure = "Name a folder that exists"
    elif isinstance(error, IsADirectoryError | FileExistsError):
        cure = "Move away what is in its place"
    else:
        cure = "Check its disk or share"
    return f"{str(error.strerror or error).rstrip('.')}. {cure}, and try again."
