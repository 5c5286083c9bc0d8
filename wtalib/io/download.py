"""The corpus cache: find a corpus's files, check them, and fetch what is missing."""

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib import resources
from pathlib import Path

from wtalib import environment
from wtalib.environment import is_static, switched_on
from wtalib.io.atomic import write_atomically


class MissingCorpusError(ValueError):
    """A corpus is not in the cache, or is damaged there, and cannot be fetched."""


@dataclass(frozen=True)
class Source:
    """Where a corpus is published, and the SHA-256 of each of its files."""

    name: str
    base_url: str
    sha256: Mapping[str, str]

    def path(self, name: str) -> Path:
        """Where one of its files is kept."""
        return cache_folder() / self.name / name

    def has(self, name: str, data: bytes) -> bool:
        """Whether these are the published contents of a file."""
        return hashlib.sha256(data).hexdigest() == self.sha256[name]


def source(name: str) -> Source:
    """The pinned address and checksums of `refup` or `craft`."""
    text = resources.files("wtalib.io").joinpath("sources.json").read_text("utf-8")
    return Source(name, **json.loads(text)[name])


def cache_folder() -> Path:
    """The folder named by WTALIB_DATA, else the platform's cache folder."""
    if folder := os.environ.get("WTALIB_DATA"):
        return Path(folder).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("wtalib")


def checksum(path: Path) -> str:
    """A file's SHA-256, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def tell(message: str) -> None:
    """A line on standard error, except while the book's pages are being made."""
    from tqdm import tqdm

    if not is_static():
        tqdm.write(f"wtalib: {message}", file=sys.stderr)


def share(path: Path) -> None:
    """Let everyone read a file or enter a folder: the corpora are public."""
    with suppress(OSError):  # some file systems keep no permissions
        path.chmod(path.stat().st_mode | (0o555 if path.is_dir() else 0o444))


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        share(folder)


@contextmanager
def only_downloader(name: str) -> Iterator[None]:
    """Wait until no other process fetches this corpus. A lock dies with its holder."""
    from filelock import FileLock, Timeout

    make_folder(cache_folder())
    lock = FileLock(cache_folder() / f".{name}.lock", mode=0o666)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        tell(f"waiting for another process, which is downloading {name}")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def missing(corpus: Source, name: str, cause: str) -> MissingCorpusError:
    path = corpus.path(name)
    state = "does not match its checksum" if path.exists() else "is missing"
    return MissingCorpusError(
        f"corpus {corpus.name}: {path} {state}, and {cause}. Its files are published "
        f"under {corpus.base_url}; let wtalib download them, or set WTALIB_DATA to a "
        f"folder that holds them in {corpus.name}/. The corpus 'toy' needs no files."
    )


def lacking(corpus: Source) -> list[str]:
    """The files that are not in the cache, or are damaged there."""
    try:
        return [
            name
            for name, right in sorted(corpus.sha256.items())
            if not corpus.path(name).is_file() or checksum(corpus.path(name)) != right
        ]
    except PermissionError as error:
        raise MissingCorpusError(
            f"corpus {corpus.name}: {error.filename} cannot be read. Its owner can "
            f"share the cache with `chmod -R a+rX {cache_folder()}`"
        ) from None


def download(corpus: Source, names: list[str]) -> None:
    """Fetch these files. Each enters the cache whole, once its checksum is right."""
    from tqdm import tqdm

    from wtalib.io.network import Client, DownloadError

    title, hidden = f"downloading {corpus.name}", is_static()
    with (
        closing(Client(tell)) as client,
        tqdm(names, title, unit="file", disable=hidden or not names) as files,
    ):
        for name in files:
            try:
                data = client.get(corpus.base_url + name, partial(corpus.has, name))
            except DownloadError as error:
                raise missing(corpus, name, f"its download failed ({error})") from None
            make_folder(corpus.path(name).parent)
            write_atomically(corpus.path(name), data)
            share(corpus.path(name))


def fetch(corpus: Source) -> dict[str, Path]:
    """The corpus's files by name, sorted, each one checked against its checksum.

    A complete cache is only read, so it needs neither a network nor a lock.
    """
    if names := lacking(corpus):
        if switched_on("WTALIB_OFFLINE"):
            raise missing(corpus, names[0], "WTALIB_OFFLINE forbids downloading it")
        if environment.IN_BROWSER:
            raise missing(corpus, names[0], "it cannot be downloaded in a browser")
        try:
            with only_downloader(corpus.name):
                download(corpus, lacking(corpus))
        except OSError as error:
            cause = f"the cache folder cannot be written to ({error.strerror})"
            raise missing(corpus, (lacking(corpus) or names)[0], cause) from error
    return {name: corpus.path(name) for name in sorted(corpus.sha256)}
