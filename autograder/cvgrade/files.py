"""Writing files whole or not at all, and fingerprinting them."""

import contextlib
import hashlib
import io
import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

Tree = dict[str, bytes]  # file contents by relative POSIX path


def write_atomically(
    path: Path, content: bytes | str | Iterable[str], durable: bool = False
) -> None:
    """`durable` waits for the disk, for a file that could not be made again after a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with _naming(path), partial.open("wb") as file:
            for piece in [content] if isinstance(content, (bytes, str)) else content:
                file.write(piece.encode("utf-8", "replace") if isinstance(piece, str) else piece)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


def rewrite(path: Path, content: bytes) -> None:
    """Replace a file that staff may have linked or shared, keeping its links and its mode."""
    path = path.resolve()
    before = path.stat() if path.exists() else None
    if before and before.st_nlink > 1:
        # Growing it first finds a full disk before anything is overwritten.
        append(path, b"\n" * (len(content) - before.st_size))
        with path.open("r+b") as file:
            file.write(content)
            file.truncate()
        return
    write_atomically(path, content, durable=True)
    if before:
        path.chmod(before.st_mode)


def append(path: Path, content: bytes) -> None:
    """Add all of the content or none of it."""
    size = path.stat().st_size
    try:
        with _naming(path), path.open("ab") as file:
            file.write(content)
    except BaseException:
        if path.stat().st_size > size:
            os.truncate(path, size)
        raise


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    """A full disk's error does not say which file was being written."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or str(path)
        raise


def read_tree(folder: Path, prefix: str = "") -> Tree:
    return {
        prefix + path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not _is_litter(path.relative_to(folder).parts)
    }


def _is_litter(parts: Iterable[str]) -> bool:
    return any(part == "__pycache__" or part.startswith(".") for part in parts)


def write_tree(folder: Path, tree: Mapping[str, bytes]) -> None:
    for name, content in tree.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def zip_tree(tree: Mapping[str, bytes], method: int = zipfile.ZIP_DEFLATED) -> bytes:
    """The same bytes for the same tree. Scripts are marked executable."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(tree.items()):
            entry = zipfile.ZipInfo(name, date_time=(2026, 1, 1, 0, 0, 0))
            entry.create_system = 3
            entry.external_attr = (0o100755 if content.startswith(b"#!") else 0o100644) << 16
            archive.writestr(entry, content, method)
    return buffer.getvalue()


def fingerprint(tree: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name, content in sorted(tree.items()):
        digest.update(f"{name}\0{len(content)}\0".encode("utf-8", "replace"))
        digest.update(content)
    return digest.hexdigest()
