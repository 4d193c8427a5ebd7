"""Reading users' files within limits, and writing results without ever leaving half a file."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from denguelab.errors import InputError, Location, suggest

MEGABYTE = 1_000_000

_confinement: ContextVar[Path | None] = ContextVar("confinement", default=None)


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    """Within the block, only files under `folder` and the built-in library can be read."""
    token = _confinement.set(folder.resolve())
    try:
        yield
    finally:
        _confinement.reset(token)


def _check_confinement(path: Path) -> None:
    folder = _confinement.get()
    if folder is None:
        return
    allowed = (folder, Path(__file__).resolve().parent / "library")
    # The name is judged first: on Windows, merely resolving a network path contacts its host.
    for resolve in (os.path.abspath, os.path.realpath):
        if not any(Path(resolve(path)).is_relative_to(root) for root in allowed):
            raise InputError(
                f"'{path.name}' lies outside the uploaded files",
                hint="Upload that file too, and name it without a folder.",
            )


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a user's file of at most `limit` bytes. Every reader goes through here."""
    where = Location(str(path))
    try:
        _check_confinement(path)
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except InputError:
        raise
    except FileNotFoundError:
        beside = [each.name for each in path.parent.glob("*.*")] if path.parent.is_dir() else []
        hint = suggest(path.name, beside)
        raise InputError("no such file", where, hint if hint.startswith("Did") else "") from None
    except (OSError, ValueError) as error:
        cause = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", None) or str(error)
        raise InputError(f"the file cannot be read: {cause}", where) from None
    if too_large or len(content) > limit:
        raise InputError(f"the file is larger than the limit of {limit // MEGABYTE} MB", where)
    return content


def write_file(path: Path, content: str | bytes) -> None:
    """Write to a temporary name and move into place. Text is written as UTF-8."""
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(temporary, path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"the file cannot be written: {error.strerror}",
            Location(str(path)),
            "Choose another place, or close the file if another program has it open.",
        ) from None
