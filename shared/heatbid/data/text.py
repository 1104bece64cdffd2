"""Users' files as bytes and as text, however their editor encoded them."""

import codecs
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO, TextIOWrapper
from pathlib import Path

from heatbid.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
BLOCK_CHARACTERS = 1_000_000
_LONGEST_LINE = 10_000_000
_SAMPLE_BYTES = 4096
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with every line ending as a bare newline."""
    return decode(read_bytes(path, max_bytes), str(path))


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            # Reading one byte too many also bounds pipes, whose size is not known ahead.
            too_large = path.stat().st_size > max_bytes
            content = b"" if too_large else file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a file") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from None
    if too_large or len(content) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes / 1e6:g} MB")
    return content


def decode(content: bytes, name: str) -> str:
    return "".join(text_blocks(content, name))


def text_blocks(content: bytes, name: str) -> Iterator[str]:
    """The text in runs of whole lines, so that a large file is never held twice.

    It is in the encoding that `content` marks, or else UTF-8, or else Windows-1252.
    """
    for encoding in _encodings(content):
        with suppress(UnicodeDecodeError):
            if not any("\0" in block for block in _blocks(content, encoding, name)):
                return _blocks(content, encoding, name)
    raise InputError(f"{name}: is not text in UTF-8, UTF-16 or Windows-1252")


def _blocks(content: bytes, encoding: str, name: str) -> Iterator[str]:
    stream = TextIOWrapper(BytesIO(content), encoding)
    while block := stream.read(BLOCK_CHARACTERS):
        rest_of_line = stream.readline(_LONGEST_LINE)
        if len(rest_of_line) == _LONGEST_LINE:
            raise InputError(f"{name}: has a line past the limit of {_LONGEST_LINE:,} characters")
        yield (block + rest_of_line).lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    # In unmarked UTF-16, every other byte of Latin text is zero.
    sample = content[:_SAMPLE_BYTES]
    if sample[1::2].count(0) > len(sample) / 4:
        return ("utf-16-le",)
    if sample[0::2].count(0) > len(sample) / 4:
        return ("utf-16-be",)
    return ("utf-8", "cp1252")
