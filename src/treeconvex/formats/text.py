"""Files as people save them: the one place where bytes become text, and text becomes a file."""

import codecs
import importlib
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import IO, NamedTuple

from treeconvex._labels import brief
from treeconvex._runtime.caveats import caution
from treeconvex._runtime.limits import require
from treeconvex._runtime.watch import begin, tick
from treeconvex.errors import InputError, LimitError, ReadWarning, UnsupportedError
from treeconvex.formats import foreign

File = str | os.PathLike[str] | IO[bytes] | IO[str]
"""A path, or an open file."""

COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma", ".lzma": "lzma"}

_MAGIC = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9][1\x17]", "lzma": rb"\xfd7zXZ\x00|\x5d\x00\x00"}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


class Source(NamedTuple):
    """A file's name and its text, whose lines end in newlines alone."""

    name: str
    text: str

    @property
    def suffix(self) -> str:
        """The extension, in lower case, under any compression."""
        return suffix_of(self.name)

    def lines(self, comments: tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
        """Each line that is neither blank nor a comment, stripped, with its number."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if number & 0x3FF == 0:
                tick()
            line = line.strip()
            if line and not line.startswith(comments):
                yield number, line

    def line_at(self, offset: int) -> int:
        """The number of the line that holds a character."""
        return self.text.count("\n", 0, offset) + 1

    def error(self, line: int, cause: str) -> InputError:
        """An error that names this file and a line."""
        return InputError(f"{self.name}, line {line}: {cause}")

    def assume(self, what: str) -> None:
        """Say what was taken for granted."""
        caution(f"{self.name}: {what}", ReadWarning)


PLACEABLE = (InputError, UnsupportedError, LimitError)
"""The errors to which a reader adds the file and the line."""


def suffix_of(name: str) -> str:
    """A file name's extension, in lower case, under any compression."""
    stem, suffix = os.path.splitext(name.lower())
    return os.path.splitext(stem)[1] if suffix in COMPRESSIONS else suffix


def load(file: File, encoding: str | None = None) -> Source:
    """Read, decompress and decode."""
    begin("reading")
    return text_of(*read_raw(file), encoding)


def text_of(name: str, data: bytes | str, encoding: str | None) -> Source:
    """Decompress and decode."""
    if isinstance(data, bytes):
        data = _decompress(name, data)
        foreign.refuse_binary(name, data)
        data = _decode(name, data, encoding)
    if "\r" in data:
        data = re.sub(r"\r+\n|\r", "\n", data)
    if fenced := re.fullmatch(r"\s*```\w*(\n.*\n)```\s*", data, re.DOTALL):  # pasted from Markdown
        data = fenced[1]
    # Joining files leaves byte-order marks at the starts of lines, and DOS ends one with Ctrl-Z.
    source = Source(name, data.lstrip("\ufeff").replace("\n\ufeff", "\n").rstrip("\x1a"))
    if "\0" in source.text:
        line = source.line_at(source.text.index("\0"))
        raise source.error(line, "a zero byte, so this is not text; save it as UTF-8 text")
    return source


def read_raw(file: File) -> tuple[str, bytes | str]:
    """A file's name and contents."""
    if hasattr(file, "read"):
        return str(getattr(file, "name", "<input>")), file.read()
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"expected a path or an open file, not {brief(file)}")
    with _explained(file, "read"), open(file, "rb") as stream:
        return os.fspath(file), stream.read()


@contextmanager
def _explained(path: str | os.PathLike[str], verb: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot {verb} {os.fspath(path)}: {cause}") from None


def _decompress(name: str, data: bytes) -> bytes:
    kind = next((kind for kind, magic in _MAGIC.items() if re.match(magic, data)), None)
    if kind is None:
        return data
    module = importlib.import_module(kind)
    chunks: list[bytes] = []
    size = 0
    with module.open(BytesIO(data)) as stream:
        while True:
            try:
                chunk = stream.read(1 << 20)
            except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
                raise InputError(f"{name} is damaged or cut short: {error}") from None
            if not chunk:
                return b"".join(chunks)
            size += len(chunk)
            require("decompressed_size", size, f"{name}, only partly unpacked,")
            chunks.append(chunk)
            tick()


def _decode(name: str, data: bytes, encoding: str | None) -> str:
    chosen = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    chosen = chosen or _wide_encoding(data) or _narrow_encoding(name, data)
    try:
        return data.decode(chosen)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{name}, line {line}: the byte 0x{data[error.start]:02x} is not {chosen} text; "
            "save the file as UTF-8, or name its encoding with --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{name}: cannot decode with the encoding {brief(chosen)}") from None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark show in where the zero bytes fall."""
    start = data[:4096]
    zeros = [start[k::4].count(0) for k in range(4)]
    if 8 * sum(zeros) < len(start) or not start.strip(b"\0"):
        return None
    if len(start) % 4 == 0 and len(start) // 4 in (min(zeros[:2]), min(zeros[2:])):
        return "utf-32-le" if zeros[3] > zeros[0] else "utf-32-be"
    return "utf-16-le" if zeros[1] + zeros[3] > zeros[0] + zeros[2] else "utf-16-be"


def _narrow_encoding(name: str, data: bytes) -> str:
    if data.isascii():
        return "ascii"
    readable = data.decode("utf-8", "ignore")
    if len(readable.encode()) == len(data):
        return "utf-8"
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", data, re.IGNORECASE)
    if declared:
        return declared[1].decode()
    if not readable.isascii():
        return "utf-8"  # Partly UTF-8: a guess could give one name two spellings, so let it fail.
    Source(name, "").assume("not UTF-8, so read as Windows-1252; --encoding names another")
    return "cp1252"


def save(path: str | os.PathLike[str], text: str | bytes) -> None:
    """Write bytes or UTF-8, compressed if the name asks for it. A failed write changes nothing."""
    data = text if isinstance(text, bytes) else text.encode("utf-8", "backslashreplace")
    suffix = os.path.splitext(os.fspath(path).lower())[1]
    if suffix in COMPRESSIONS:
        module = importlib.import_module(COMPRESSIONS[suffix])
        options = {".gz": {"mtime": 0}, ".lzma": {"format": getattr(module, "FORMAT_ALONE", 0)}}
        data = module.compress(data, **options.get(suffix, {}))
    with _explained(path, "write"):
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:
                device.write(data)
        else:
            _replace(os.path.realpath(path), data)


def _replace(target: str, data: bytes) -> None:
    temporary = os.path.join(os.path.dirname(target), f".treeconvex-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            if os.path.exists(target):
                os.chmod(temporary, os.stat(target).st_mode)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    finally:
        if os.path.exists(temporary):
            os.remove(temporary)


_INTEGER = re.compile(r"[+-]?[0-9]+")


def integer(token: str) -> int | None:
    """The value of a decimal integer, or None. Unlike `int`, it takes no underscores."""
    if not _INTEGER.fullmatch(token):
        return None
    if len(token) > 18:
        require("integer_bits", 10 * len(token) // 3, f"the number {brief(token, 20)}")
    try:
        return int(token)
    except ValueError:
        raise InputError(f"the number {brief(token, 20)} has too many digits") from None
