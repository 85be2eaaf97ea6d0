"""The text of a file, however it was saved."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from migabm.errors import InputError
from migabm.progress import log

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHERS = tuple(f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950))
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19]")
_UNLIKE_WESTERN = re.compile(
    r"[À-ÿ]{4}|[a-z][À-ÖØ-ÞŽŠŒŸ]|[A-Za-z][‚ƒ„ˆ‰‹›˜¡-©«¬¯±¶¸¼-¾¿³¹…†‡•][a-z]|[^\x00-\x7f]{5}"
    r"|[‚ƒ„…†‡ˆ‰‹‘“”•˜›]{2}|ƒ"
)


def decode(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a code page. A code page is a guess, which is logged."""
    return decode_bytes(read_bytes(Path(path)), str(path))


def read_bytes(path: Path) -> bytes:
    """The bytes of a user's file."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from None


def decode_bytes(data: bytes, name: str) -> str:
    """As `decode`, for bytes that came from the file `name`."""
    unreadable = InputError(f"{name} is not text, or is damaged. Save it again as UTF-8 text.")
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    if marked is None and data[:400].count(0) > len(data[:400]) / 4:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[0:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if not marked and _is_mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name}, line {line}: the file mixes UTF-8 with another encoding. Type its accents again."
            ) from None
        if marked or b"\0" in data or not (page := _code_page(data)):
            raise unreadable from None
        log.warning(
            "%s is not UTF-8, so it is read as %s. If names look wrong, save it as UTF-8.", name, page
        )
        text = data.removeprefix(codecs.BOM_UTF8).decode(page)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if _CONTROLS.search(text):
        raise unreadable
    return unicodedata.normalize("NFC", text)


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(re.findall("[^\x00-\x7f]", text)) >= 3 * text.count("\ufffd")


def _code_page(data: bytes) -> str | None:
    """Western Europe's page where it gives likely words, since detection errs on a few accented letters."""
    sample = b"\n".join(dict.fromkeys(re.findall(rb"[A-Za-z ]*[\x80-\xff][\x80-\xff@-~ ]*", data)))
    readable = [page for page in (*_WESTERN, *_OTHERS) if _decodes(data, page)]
    if "cp1252" in readable and not _UNLIKE_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"
    for page in ("cp1250", *_WESTERN[1:]):
        if page in readable and _is_latin(sample.decode(page)):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=readable).best()
    return best.encoding if best else next(iter(readable), None)


def _is_latin(sample: str) -> bool:
    """Whether the words are of Latin letters with a few accents, and no capital follows a small letter."""
    if re.search(r"[^\x00-\x7f]{4}|[^\w\s’–—]", sample):
        return False
    words = re.findall(r"\w+", sample)
    return all(word.isupper() or word[1:] == word[1:].lower() for word in words)


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True
