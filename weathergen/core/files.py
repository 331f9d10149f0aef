"""Outputs are written beside their target and renamed when whole."""

import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from weathergen.core.errors import WeathergenError

PathLike = str | os.PathLike[str]

FOLDER_LOCK = ".weathergen.lock"

_NEARLY_FULL = 1 << 20  # bytes


def existing(path: PathLike) -> Path:
    """Return the path of an input, or refuse it if nothing is there."""
    found = Path(path).expanduser()
    if not os.path.exists(found):  # noqa: PTH110  Path.exists raises on an over-long name
        raise WeathergenError(f"{found}: no such file. Check the name and the folder.")
    if found.suffix == ".partial":
        raise WeathergenError(f"{found}: is an unfinished output. Repeat the command that made it.")
    return found


def picture_format(path: PathLike) -> str:
    kind = Path(path).suffix.lstrip(".").lower()
    if kind not in ("png", "pdf", "svg"):
        raise WeathergenError(f"{path}: the picture's name must end in .png, .pdf or .svg.")
    return kind


def require_simulation_name(path: PathLike) -> None:
    if Path(path).suffix.lower() in (".csv", ".txt", ".xlsx", ".parquet"):
        raise WeathergenError(
            f"{path}: simulations are NetCDF or Zarr. Name it .nc, then export it."
        )


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse a target that cannot or must not be written, before any work is done."""
    target = Path(path).expanduser()
    try:
        if target.is_dir():
            raise WeathergenError(f"{target}: is a folder. Give the name of a file to write.")
        if target.exists() and not target.is_file():
            raise WeathergenError(f"{target}: is not an ordinary file. Choose another output.")
        if target.exists() and any(Path(i).exists() and target.samefile(i) for i in inputs):
            raise WeathergenError(f"{target}: is also an input. Choose another output name.")
        target.parent.mkdir(parents=True, exist_ok=True)
        probe = partial_name(target)
        probe.touch()
        probe.unlink()
    except FileExistsError as error:
        raise cannot_write(target, f"{error.filename} is not a folder") from None
    except OSError as error:
        raise cannot_write(target, error.strerror) from None
    return target


def require_space(target: Path, size: float) -> None:
    free = shutil.disk_usage(target.parent).free
    if size > free:
        raise WeathergenError(
            f"{target}: needs about {size / 1e9:,.2f} GB, and its disk has {free / 1e9:,.2f} GB"
            " free. Ask for fewer years or realizations, or write to another disk."
        )


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only if the block ends without an error."""
    target = check_output(path)
    destination = target.resolve()  # write through a link rather than replace it
    partial = partial_name(destination)
    try:
        with naming_failures(target, destination.parent):
            yield partial
            partial.replace(destination)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def naming_failures(target: Path, disk: Path) -> Iterator[None]:
    """Turn a failed write into a clear error. It must see the disk before any clean-up."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        # HDF5 reports a full disk as a RuntimeError that names no cause.
        if shutil.disk_usage(disk).free < _NEARLY_FULL:
            raise cannot_write(target, "the disk is full") from None
        if isinstance(error, RuntimeError) and not re.search("HDF|errno", str(error)):
            raise
        number = getattr(error, "errno", None) or 0
        raise cannot_write(
            target, os.strerror(number) if number > 0 else "is the disk full?"
        ) from None


def write_text(path: PathLike, text: str) -> None:
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def returned_and_saved(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_text(path, text)
    return text


@contextmanager
def sole_writer(target: Path, lock: Path) -> Iterator[None]:
    """Lock an output of several files, so that a second run cannot write it at the same time."""
    import locket

    with ExitStack() as held:
        try:
            held.enter_context(locket.lock_file(str(check_output(lock)), timeout=0))
        except locket.LockError:
            raise WeathergenError(
                f"{target}: another run is writing it. Wait, or choose another name."
            ) from None
        except OSError:  # some network disks have no locks
            pass
        try:
            yield
        finally:
            if os.name == "nt":
                # Windows cannot delete an open file. Elsewhere, a lock that is released before it
                # is deleted could be held by two runs.
                held.close()
            with suppress(OSError):
                lock.unlink()


def partial_name(target: Path) -> Path:
    return target.with_name(f".{target.name[:80]}.{secrets.token_hex(4)}.partial")


def cannot_write(target: Path, cause: str | None) -> WeathergenError:
    return WeathergenError(
        f"{target}: cannot be written ({cause}). Remove the cause, or choose another place."
    )
