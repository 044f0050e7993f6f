"""The one place where users' files are opened and decoded."""

import codecs
import re
import unicodedata
from pathlib import Path

from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.limits import check_file_size
from shapetrend.data.formats.binary import refuse_binary, refuse_markup
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "big5", "cp932", "cp949", "mac_roman"]
# Western text has its accents one or two at a time. Other scripts fill whole words with such bytes.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|(?<!\w)[\xc0-\xff]{2}(?!\w)|[\x81-\x90\x98-\x9b\x9d-\x9f\xa2\xa4-\xa6\xa8\xac\xaf\xb6\xb8]"
)


def read_bytes(path: Path, most: int = -1) -> bytes:
    """The file's content, or its first `most` bytes."""
    try:
        if not path.is_file():
            cause = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {cause}. Correct the path.")
        check_file_size(path, path.stat().st_size)
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its path and permissions.") from None


def read_text(path: Path, settings: DataSettings, findings: Findings, markup: bool = False) -> str:
    """The file as composed Unicode with plain spaces and its own line ends. XML and JSON pass only as `markup`."""
    content = read_bytes(path)
    refuse_binary(path, content)
    encoding = marked_encoding(content) or settings.encoding or _guess(path, content, findings)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"'data.encoding' cannot be '{encoding}'. Use a name such as cp1252.") from None
    except UnicodeError:
        raise InputError(f"{path} is not valid {encoding}. Save it as UTF-8, or correct 'data.encoding'.") from None
    text = tidy(text)
    if not markup:
        refuse_markup(path, text)
    return text


def tidy(text: str) -> str:
    """Remove the differences that a reader cannot see."""
    if not text.isascii():
        text = re.sub("[\ufeff\u200b]", "", re.sub("[\u00a0\u202f\u2009]", " ", text))
        text = unicodedata.normalize("NFC", text)
    return text.replace("\0", "").rstrip("\x1a")  # padding, and the end-of-file mark of DOS


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    for start, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if content[start:16:2] == bytes(8):
            return encoding
    return None


def without_mark(content: bytes) -> bytes:
    """For formats that may be text or binary: text that an editor saved with a byte-order mark, as plain UTF-8."""
    encoding = marked_encoding(content)
    return content.decode(encoding, "replace").encode() if encoding else content


def _guess(path: Path, content: bytes, findings: Findings) -> str:
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:1024])) > 16:
        raise InputError(f"{path} is a binary file of a kind that shapetrend does not know. Export it as text.")
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    else:
        return "utf-8"
    partly_utf8 = not content.decode("utf-8", "ignore").isascii()
    if not partly_utf8 and not _NOT_WESTERN.search(content):
        findings.warnings.append(
            f"{path.name} is not UTF-8 and was read as cp1252. If names look wrong, set 'data.encoding'."
        )
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[\s,;|]", content[: 2**20]) if not word.isascii())
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    raise InputError(
        f"{path}, line {line}: the text is not UTF-8, and its encoding is uncertain. Save it as UTF-8, "
        f"or name the encoding, perhaps 'data.encoding: {best.encoding if best else 'cp1252'}'."
    )
