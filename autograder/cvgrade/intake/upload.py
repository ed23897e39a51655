"""Read an upload into memory, within the limits. Nothing is unpacked to disk or changed."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import IO, Any

from cvcourse.source.cells import Unreadable
from cvgrade import limits
from cvgrade.files import Tree

_LITTER_FOLDERS = {
    "__MACOSX",
    "__pycache__",
    ".git",
    ".venv",
    "venv",
    "site-packages",
    "node_modules",
    "cvcourse",
}
_LITTER_FILES = {".DS_Store", "Thumbs.db", "desktop.ini", ".OTTER_LOG", "__zip_filename__"}
ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    ValueError,
    OverflowError,
    OSError,
)
TAR_ERRORS = (*ZIP_ERRORS, tarfile.TarError, lzma.LZMAError, RecursionError)
# An LMS numbers a repeated name before its last dot, as in work.tar-1.gz.
TAR_SUFFIX = re.compile(r"\.(tar([ _-]?\(?\d+\)?)?(\.(gz|bz2|xz))?|tgz|tbz2?|txz)$", re.IGNORECASE)
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_ADVICE = "Submit only your notebook and any helper files."

Reader = Callable[[int], bytes]  # reads at most this many bytes


def is_litter(name: str) -> bool:
    *folders, last = name.split("/")
    return last in _LITTER_FILES or last.startswith("._") or not _LITTER_FOLDERS.isdisjoint(folders)


def safe_name(name: str) -> str:
    """A relative path that cannot leave the folder that it is put in."""
    parts = name.replace("\\", "/").split("/")
    return "/".join(part for part in parts if part not in ("", ".", ".."))


def read_upload(path: Path) -> Tree:
    """The files of a notebook, a script, a zip or a folder."""
    return read_files(
        dict(folder_files(path)) if path.is_dir() else {path.name: partial(read_start, path)}
    )


def read_files(readers: Mapping[str, Reader]) -> Tree:
    unpacker = _Unpacker()
    size = 0
    for name, read in readers.items():
        content = read(limits.UPLOAD_BYTES - size + 1)
        size += len(content)
        if size > limits.UPLOAD_BYTES:
            raise Unreadable(
                f"The upload is over {limits.UPLOAD_BYTES // limits.MB} MB. "
                f"Clear the notebook's outputs. {_ADVICE}"
            )
        unpacker.add(name, content, depth=0)
    return unpacker.files


def read_start(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(min(count, os.fstat(file.fileno()).st_size))


def folder_files(folder: Path, prefix: str = "") -> Iterator[tuple[str, Reader]]:
    return ((name, partial(read_start, path)) for name, path in folder_paths(folder, prefix))


def folder_paths(folder: Path, prefix: str = "") -> Iterator[tuple[str, Path]]:
    """The regular files below a folder. Links are passed over: they could lead to a secret."""
    _check_nesting(prefix)
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        name = prefix + entry.name.encode("utf-8", "replace").decode().replace("\\", "_")
        if entry.is_dir(follow_symlinks=False):
            if entry.name not in _LITTER_FOLDERS:
                yield from folder_paths(Path(entry), f"{name}/")
        elif entry.is_file(follow_symlinks=False) and not is_litter(name):
            yield name, Path(entry)


def _check_nesting(name: str) -> None:
    if name.count("/") > limits.FOLDER_NESTING:
        raise Unreadable(
            f"The folders are nested more than {limits.FOLDER_NESTING} deep. {_ADVICE}"
        )


def decompressed(file: IO[bytes]) -> IO[bytes]:
    """A tar's own bytes, going by its content, since browsers unpack one and keep its name."""
    start = file.read(8)
    file.seek(0)
    methods = [method for magic, method in _COMPRESSIONS.items() if start.startswith(magic)]
    return methods[0].open(file) if methods else file


def tar_entries(archive: tarfile.TarFile) -> Iterator[tuple[str, tarfile.TarInfo]]:
    """The regular files in a tar, under safe names."""
    for entry in archive:
        if entry.isreg() and (name := safe_name(entry.name.encode("utf-8", "replace").decode())):
            yield name, entry


def zip_entries(archive: zipfile.ZipFile) -> Iterator[tuple[str, zipfile.ZipInfo]]:
    """The regular files in a zip, under safe names."""
    for entry in archive.infolist():
        name = safe_name(entry.filename)
        is_folder = entry.filename.endswith(("/", "\\"))
        if name and not (is_folder or is_litter(name) or stat.S_ISLNK(entry.external_attr >> 16)):
            yield name, entry


def read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, count: int) -> bytes:
    if entry.flag_bits & 1:
        raise Unreadable(f"{entry.filename} is locked with a password. Zip it without one.")
    # The other methods unpack without bound, however little is asked for.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable(
            f"{entry.filename} is packed in an unusual way. Submit the notebook unzipped."
        )
    with archive.open(entry) as file:
        return file.read(count)


class _Unpacker:
    def __init__(self) -> None:
        self.files: Tree = {}
        self._room = limits.UNPACKED_BYTES
        self._count = 0

    def add(self, name: str, content: bytes, depth: int) -> None:
        self._count += 1
        if self._count > limits.FILES:
            raise Unreadable(f"There are more than {limits.FILES} files. {_ADVICE}")
        # Other files are zips inside, such as .npz and .pt, and must stay whole.
        if name.lower().endswith((".zip", ".ipynb")) and content.startswith(b"PK"):
            self._unpack(name, self._zipped(name, content), depth + 1, b"PK")
        elif TAR_SUFFIX.search(name):
            self._unpack(name, self._tarred(name, content), depth + 1, content)
        else:
            self.files[name] = content

    def _unpack(
        self, name: str, members: Iterator[tuple[str, bytes]], depth: int, if_damaged: bytes
    ) -> None:
        if depth > limits.ZIP_NESTING:
            raise Unreadable(f"Zips are nested more than {limits.ZIP_NESTING} deep. {_ADVICE}")
        try:
            for inner, content in members:
                _check_nesting(inner)
                self.add(f"{name}/{inner}", content, depth)
        except Unreadable:
            raise
        except TAR_ERRORS:
            # It matters only if no notebook can be found elsewhere.
            self.files[name] = if_damaged

    def _zipped(self, name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
        if content.count(b"PK\x01\x02") > limits.ZIP_ENTRIES:
            raise Unreadable(f"{name} holds more than {limits.FILES} files. {_ADVICE}")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for inner, entry in zip_entries(archive):
                self._spend(name, entry.file_size)
                yield inner, read_entry(archive, entry, entry.file_size + 1)

    def _tarred(self, name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
        # Bounded before it is parsed, since a tar's headers can be of any size.
        plain = decompressed(io.BytesIO(content)).read(self._room + 1)
        self._spend(name, len(plain))
        with tarfile.open(fileobj=io.BytesIO(plain), mode="r:") as archive:
            for inner, entry in tar_entries(archive):
                if not is_litter(inner) and (file := archive.extractfile(entry)):
                    self._spend(name, entry.size if entry.issparse() else 0)
                    yield inner, file.read()

    def _spend(self, name: str, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise Unreadable(
                f"{name} unpacks to over {limits.UNPACKED_BYTES // limits.MB} MB. {_ADVICE}"
            )
