"""One writer at a time in a folder. The system frees a lock when its process ends in any way."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from agents_fear.errors import InputError
from agents_fear.storage import disk

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


LOCK = ".agents-fear.lock"
TAKEN = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
RETRY_SECONDS = 0.05
SAVE_WAIT_SECONDS = 10  # another save ends soon, unlike a sweep or a run


@contextmanager
def locked(folder: Path, wait_seconds: float = 0) -> Iterator[None]:
    """Makes the folder, keeps other writers out, and tidies up after any that was killed."""
    disk.make_folder(folder)
    path = folder.absolute() / LOCK
    deadline = time.monotonic() + wait_seconds
    with disk.writing_to(folder):
        while (descriptor := _acquire(path)) is None:
            if time.monotonic() >= deadline:
                raise InputError(
                    f"{folder} is in use: another run or sweep is writing to it. Wait until that "
                    "ends, or choose another folder."
                )
            time.sleep(RETRY_SECONDS)
    try:
        disk.recover(folder)
        yield
    finally:
        with suppress(OSError):  # Windows keeps a file that is open
            path.unlink()
        os.close(descriptor)


def finish_saving(folder: Path) -> None:
    """For a reader that opens the folder's files by their names."""
    if disk.is_half_replaced(folder):
        with locked(folder, SAVE_WAIT_SECONDS):
            pass


def _acquire(path: Path) -> int | None:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    if _is_granted(descriptor) and _is_still_named(descriptor, path):
        return descriptor
    os.close(descriptor)
    return None


def _is_granted(descriptor: int) -> bool:
    try:
        _lock(descriptor)
    except OSError as problem:
        return problem.errno not in TAKEN  # some cluster disks have no locks, and must still work
    return True


def _is_still_named(descriptor: int, path: Path) -> bool:
    """The last holder may have deleted the file between our opening and our locking it."""
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
