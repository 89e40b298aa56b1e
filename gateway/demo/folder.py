"""The folder in which a demo or a simulation is made."""

from pathlib import Path

from gateway.errors import UsageError


def require_empty(root: Path) -> None:
    """Raises UsageError unless `root` is new or an empty folder, so that nothing is overwritten."""
    if root.is_dir():
        if found := next(root.iterdir(), None):
            raise UsageError(f"{root} is not empty, as it has {found.name}: name a new folder")
    elif root.exists() or root.is_symlink():
        raise UsageError(f"{root} is not a folder: name a new folder")
