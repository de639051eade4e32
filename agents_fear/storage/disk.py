"""Writes files so that a kill, a power cut or a full disk leaves the old content or the new."""

import errno
import json
import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from agents_fear.errors import InputError

UNFINISHED = ".saving-"  # begins the name of what is still being written
INCOMING = ".incoming"  # a folder of complete files that are on their way into its parent
OUTDATED = ".outdated.json"  # among those, the list of files that they make obsolete
CANNOT_SYNC = (errno.EINVAL, errno.EACCES, errno.EPERM, errno.ENOTSUP, errno.EBADF)

Content = TypeVar("Content")


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turns the operating system's refusal into a message."""
    try:
        yield
    except OSError as problem:
        raise InputError(f"Cannot write to {folder}: {problem.strerror}.") from None


def make_folder(folder: Path) -> None:
    missing = [each for each in (folder, *folder.absolute().parents) if not each.exists()]
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for each in missing:
            sync_folder(each.parent)


def sync_folder(folder: Path) -> None:
    """A file's name is part of its folder, and is lost in a power cut unless that is synced."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as problem:
        if problem.errno not in CANNOT_SYNC:  # Windows and some network disks cannot
            raise


def write_whole(path: Path, content: bytes) -> None:
    """The file is all there or not there, whenever the process or the disk gives out."""
    hidden = path.with_name(UNFINISHED + uuid.uuid4().hex)
    with writing_to(path.parent):
        try:
            if not _write_then_name(hidden, content):
                _write_synced(hidden, content)
            os.replace(hidden, path)
            sync_folder(path.parent)
        finally:
            with suppress(OSError):
                hidden.unlink()


def _write_synced(path: Path, content: bytes) -> None:
    with open(path, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _write_then_name(path: Path, content: bytes) -> bool:
    """On Linux a file can have no name until it is complete, so a kill leaves no half of it.
    Returns whether that was possible."""
    try:
        descriptor = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except (AttributeError, OSError):
        return False
    with open(descriptor, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(descriptor)
        try:
            os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)
        except OSError:
            return False
    return True


def replace_together(
    folder: Path, files: Iterable[tuple[str, bytes]], outdated: Collection[str] = ()
) -> None:
    """Writes these files and deletes the outdated ones, as one change. The caller holds the lock.

    The files are written to a hidden folder, and renaming that to INCOMING is the moment of the
    change. From then on `read_current` sees them all, and any process can finish moving them.
    """
    staging = folder / (UNFINISHED + uuid.uuid4().hex)
    with writing_to(folder):
        try:
            staging.mkdir()
            for name, content in files:
                _write_synced(staging / name, content)
            if outdated:
                _write_synced(staging / OUTDATED, json.dumps(sorted(outdated)).encode())
            sync_folder(staging)
            os.replace(staging, folder / INCOMING)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        sync_folder(folder)
        _move_in(folder)


def recover(folder: Path) -> None:
    """Finishes or discards what a killed writer left. The caller holds the lock."""
    with writing_to(folder):
        if is_half_replaced(folder):
            _move_in(folder)
        for leftover in folder.glob(f"{UNFINISHED}*"):
            if leftover.is_dir():
                shutil.rmtree(leftover)
            else:
                leftover.unlink()


def is_half_replaced(folder: Path) -> bool:
    return os.path.isdir(folder / INCOMING) and not os.path.islink(folder / INCOMING)


def _move_in(folder: Path) -> None:
    incoming = folder / INCOMING
    if (incoming / OUTDATED).exists():
        outdated = json.loads((incoming / OUTDATED).read_bytes())
        for path in list(folder.iterdir()):
            if path.name in outdated:
                path.unlink()
        (incoming / OUTDATED).unlink()
    for path in sorted(incoming.iterdir()):
        os.replace(path, folder / path.name)
    sync_folder(folder)
    incoming.rmdir()


def read_current(path: Path, read: Callable[[Path], Content]) -> Content:
    """Reads the newest version of a file, even if it has not been moved into place yet."""
    try:
        return read(path.parent / INCOMING / path.name)
    except (FileNotFoundError, NotADirectoryError):
        return read(path)
