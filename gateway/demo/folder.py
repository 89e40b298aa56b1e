"""The folder in which a demo or a simulation is made."""

from pathlib import Path

from gateway.errors import UsageError


def make_empty_folder(root: Path) -> None:
    """Raises UsageError unless `root` is empty or can be made, so that nothing is overwritten."""
    try:
        root.mkdir(parents=True, exist_ok=True)
        found = next(root.iterdir(), None)
    except FileExistsError:
        raise UsageError(f"{root} is not a folder: name a new folder") from None
    except OSError as error:
        raise UsageError(f"{root}: {error.strerror}") from None
    if found:
        raise UsageError(f"{root} is not empty, as it has {found.name}: name a new folder")
