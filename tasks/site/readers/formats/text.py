"""Turns the bytes of a file into text. It knows gzip, byte-order marks and code pages."""

import codecs
import gzip
import io
import re
import zlib
from dataclasses import dataclass

from tasks.core.errors import InputError
from tasks.core.input_file import MAX_BYTES, InputFile

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_COMMENT_LINE = re.compile(r"^ *(//|```).*", re.MULTILINE)
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")

# Read as Windows-1252, another code page gives stray symbols or runs of accented letters.
_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüœß"
_NOT_WESTERN = re.compile(rf"[^\x00-\x7f{_ACCENTED}°\u2019–\xa0]|[{_ACCENTED}]{{3}}", re.IGNORECASE)


@dataclass(frozen=True)
class Text:
    """The bytes of a text file, and their encoding."""

    content: bytes
    encoding: str
    #: Whether the encoding is a guess, because the file names none and is not UTF-8.
    assumed: bool = False

    def open(self) -> io.TextIOWrapper:
        """The text from its start, with every kind of line end read as one."""
        return io.TextIOWrapper(io.BytesIO(self.content), self.encoding, errors="replace")

    def document(self) -> str:
        """The whole text, with its `comment_lines` left blank."""
        return _COMMENT_LINE.sub("", self.open().read())

    def comment_lines(self) -> list[int]:
        """The lines that start with // or ```, as they do in a copy from a web page."""
        return [
            number for number, line in enumerate(self.open(), start=1) if _COMMENT_LINE.match(line)
        ]

    def opening(self) -> str:
        """The start of the document, which is enough to recognise its format."""
        return _COMMENT_LINE.sub("", self.open().read(4096)).lstrip()

    def likely_encoding(self) -> str:
        """The code page that best fits the bytes."""
        from charset_normalizer import from_bytes  # Slow to import.

        pages = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
        match = from_bytes(self.content[:1_000_000], cp_isolation=pages).best()
        return match.encoding if match else "cp1250"


def unpacked(file: InputFile) -> bytes:
    """The file's content, unpacked if it is in gzip format. The file's name does not matter."""
    if not file.content.startswith(b"\x1f\x8b"):
        return file.content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(file.content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{file.name} is a damaged gzip file. Copy it again.") from None
    check_unpacked_size(file.name, len(content))
    return content


def check_unpacked_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} unpacks to over the limit of {MAX_BYTES // 10**6} MB. "
            "Keep only the rows and columns that are needed."
        )


def decoded(name: str, content: bytes, code_page: str | None) -> Text:
    """The bytes with their encoding: Unicode if they show it, else `code_page` or Windows-1252."""
    encoding = _unicode_encoding(content)
    if encoding is None and _BINARY.search(content, 0, 4096):
        raise InputError(f"{name} is not text, nor of a format that is known. Save it as CSV.")
    if encoding is None and _first_bad_line(content, "utf-8") is None:
        return Text(content, "utf-8")
    encoding = encoding or code_page or _declared_encoding(content)
    if encoding is None:
        return Text(content, "cp1252", assumed=True)
    if line := _first_bad_line(content, encoding):
        raise InputError(f"{name}, line {line}: this is not {encoding}. Save the file as UTF-8.")
    return Text(content, encoding)


def looks_western(text: str) -> bool:
    """Whether a text that was read as Windows-1252 looks right in that code page."""
    return not _NOT_WESTERN.search(text)


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each Latin letter and digit.
    for start, encoding in enumerate(("utf-16-be", "utf-16-le")):
        halves = content[start:1000:2]
        if halves.count(0) > len(halves) / 2:
            return encoding
    return None


def _declared_encoding(content: bytes) -> str | None:
    """The code page that an XML declaration names, if Python knows it."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", content)
    try:
        return declared[1].decode() if declared and b"<".decode(declared[1].decode()) else None
    except (LookupError, ValueError):
        return None


def _first_bad_line(content: bytes, encoding: str) -> int | None:
    try:
        content.decode(encoding)
    except UnicodeDecodeError as error:
        return content[: error.start].decode(encoding, errors="replace").count("\n") + 1
    return None
