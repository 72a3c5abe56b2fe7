"""Reads a user's file: within a size limit, and as text in whatever encoding it was saved.

Text that is not Unicode is decoded in each of the usual code pages, and the one that makes the
likeliest words of it wins. The detectors of chardet and charset-normalizer need sentences. A mine
has a few names, on which they also turn French and German into other alphabets. Whoever uses a
guess must show what it read.
"""

import codecs
import json
import re
import stat
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from hybrid.errors import InputError

MOST_WORDS = 300
UNDEFINED = 20.0  # the cost of a word that a code page cannot decode
MATCH = 5.0  # what a word earns by standing in a Unicode file of the same mine

_WESTERN = ("áàâãçéêíóôõúüñ", "àâæçéèêëîïôœùûü", "äöüßé", "åäöæøé", "àèéìòù")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_RUSSIAN = "абвгдеёжзийклмнопрстуфхцчшщъыьэюя"
_CYRILLIC = (_RUSSIAN, "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя", "абвгдђежзијклљмнњопрстћуфхцчџш")
_GREEK = "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ"

# No second byte of a character is below 0x40, so words can be cut before they are decoded.
_WORD = re.compile(rb"[\x40-\xff]+")
_LETTERS = re.compile(r"[^\W\d_]{2,}")
_PUNCTUATION = frozenset("\xa0°ºª²³µ·\xd7±§€£©®™½¼¾«»¿¡…•\u2013\u2014\u2018\u2019\u201c\u201d\xb4№")
_WITHIN_WORDS = frozenset("\xa0·\u2013\u2014\u2019\xb4")
_FEW_FOR_KOREAN = 8  # fewer Chinese characters may all fall among the Korean ones by chance

MOST_FILE_MB = 150

_ZIP = b"PK\x03\x04"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class CodePage(NamedTuple):
    """`penalty` is what it must gain over Windows-1252. `alphabets` are those of its languages."""

    encoding: str
    title: str
    penalty: float
    alphabets: tuple[str, ...] = ()
    is_latin: bool = False
    common: tuple[bytes, bytes] = (b"", b"")  # the range of a two-byte page's everyday characters


PAGES = (
    CodePage("cp1252", "Windows-1252", 0, _WESTERN, True),
    CodePage("cp1250", "Windows-1250 (Central European)", 1.1, _CENTRAL, True),
    CodePage("cp1254", "Windows-1254 (Turkish)", 1.2, ("çğıöşüâî\u0307",), True),
    CodePage("cp1257", "Windows-1257 (Baltic)", 1.3, ("ąčęėįšųūž", "āčēģīķļņšūž"), True),
    CodePage("cp850", "DOS 850", 1.4, _WESTERN[:3], True),
    CodePage("mac_roman", "Mac Roman", 1.5, _WESTERN[:3], True),
    CodePage("cp1251", "Windows-1251 (Cyrillic)", 1.6, _CYRILLIC),
    CodePage("cp1253", "Windows-1253 (Greek)", 1.7, (_GREEK,)),
    CodePage("cp866", "DOS 866 (Cyrillic)", 1.8, (_RUSSIAN,)),
    CodePage("koi8-r", "KOI8-R (Cyrillic)", 1.9, (_RUSSIAN,)),
    CodePage("gb18030", "GBK (Chinese)", 2.0, common=(b"\xb0\xa1", b"\xd7\xf9")),
    CodePage("cp950", "Big5 (Chinese)", 2.1, common=(b"\xa4\x40", b"\xc6\x7e")),
    CodePage("cp932", "Shift JIS (Japanese)", 2.2, common=(b"\x81\x5b", b"\x98\x72")),
    CodePage("cp949", "Windows-949 (Korean)", 2.3, common=(b"\xb0\xa1", b"\xc8\xfe")),
)
TITLES = {page.encoding: page.title for page in PAGES}


def _foreign_words(content: bytes) -> list[bytes]:
    lines = (line for line in content.splitlines() if not line.isascii())
    words = (word for line in lines for word in _WORD.findall(line) if not word.isascii())
    return list(dict.fromkeys(islice(words, 20 * MOST_WORDS)))[:MOST_WORDS]


def _likeliest(
    words: Collection[bytes], known: Collection[str] = ()
) -> list[tuple[float, CodePage]]:
    """Every code page with its cost, best first. `known` are words whose spelling is certain."""
    folded = {word.casefold() for word in known}
    costs = [(page.penalty + _cost(page, words, folded), page) for page in PAGES]
    return sorted(costs, key=lambda item: item[0])


def _cost(page: CodePage, words: Iterable[bytes], known: set[str]) -> float:
    texts = [word.decode(page.encoding, errors="replace") for word in words]
    cost = sum(UNDEFINED * ("\ufffd" in t) - MATCH * (t.casefold() in known) for t in texts)
    foreign = {c for text in texts for c in text if not c.isascii()}
    if not page.alphabets:
        rare = sum(not _is_common(c, page) for c in foreign)
        is_korean = page.encoding == "cp949" and not rare and len(foreign) >= _FEW_FOR_KOREAN
        return cost + 1.5 * rare + sum(map(_mixed_scripts, texts)) - 0.5 * is_korean
    letters = {c.lower()[-1] for c in foreign - _PUNCTUATION}
    outside = letters - set("".join(page.alphabets))
    borrowed = min(len(letters - outside - set(alphabet)) for alphabet in page.alphabets)
    return cost + 2 * len(outside) + 0.6 * borrowed + sum(_oddities(t, page) for t in texts)


def _is_common(character: str, page: CodePage) -> bool:
    code, (first, last) = character.encode(page.encoding, errors="replace"), page.common
    is_mark = unicodedata.category(character).startswith("P")
    return (
        len(code) == 2
        and code[1] >= min(first[1], 0xA1 if first[0] >= 0xB0 else 0x40)
        and (is_mark or first <= code <= last)
    )


def _mixed_scripts(word: str) -> float:
    pairs = (pair for pair in pairwise(word) if pair[0].isascii() != pair[1].isascii())
    return 2.0 * sum(a.isalpha() and b.isalpha() and (a.islower() or b.islower()) for a, b in pairs)


def _oddities(word: str, page: CodePage) -> float:
    """What real words seldom have: signs among their letters, capitals late, accents in a row."""
    cost = 0.0
    for a, b in pairwise(word):
        if a.isascii() and b.isascii():
            continue
        if a in _PUNCTUATION or b in _PUNCTUATION:
            cost += 1.5 * (a in _PUNCTUATION - _WITHIN_WORDS and a not in "°µ«¿¡\u2018\u201c")
            cost += 1.5 * (b in "²³£" and a.isalpha() and a not in "mM")
        elif a.isalpha() and b.isalpha():
            cost += 1.5 * (a.islower() and b.isupper())
            cost += 2.0 * (not page.is_latin and a.isascii() != b.isascii())
    if page.alphabets:
        cost += 1.5 * sum(map(word.count, "`^{}~@"))  # the second bytes of two-byte characters
    for run in _LETTERS.findall(word) if page.is_latin else ():
        cost += len(run) * (not any(map(str.isascii, run)))
    # Two-byte text has capitals anywhere when it is read byte by byte.
    is_cased = word.islower() or word.isupper() or word.istitle()
    return cost + (not page.is_latin and not is_cased)


def read_bytes(path: Path) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: is a folder, not a file")
        with path.open("rb") as file:
            content = file.read(MOST_FILE_MB * 10**6 + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    if len(content) > MOST_FILE_MB * 10**6:
        raise InputError(f"{path}: is larger than the limit of {MOST_FILE_MB} MB")
    return content


def read_text(path: Path, beside: Iterable[Path] = ()) -> tuple[str, str]:
    """The text and its encoding. Unicode shows in the bytes; a code page is a guess.

    The files `beside` it help with that guess, so that all spell their names alike.
    """
    content = read_bytes(path)
    if content.startswith(_ZIP):
        raise InputError(f"{path}: is a workbook or a zip archive, where a text file is expected")
    encoding = _unicode(content) or _code_page(content, beside)
    try:
        text = content.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        text = content[: error.start].decode(encoding, errors="replace") + "\0"
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = f"holds bytes that are not {encoding} text"
        raise InputError(f"{path}, line {line}: {cause}; save the file as UTF-8")
    return text, encoding


def _unicode(content: bytes) -> str:
    """The kind of Unicode, or nothing for a code page."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8" if content.isascii() or _decodes(content, "utf-8") else ""


def _code_page(content: bytes, beside: Iterable[Path]) -> str:
    words, known = set(_foreign_words(content)), set[str]()
    for other in _contents(beside):
        if encoding := _unicode(other):
            known.update(
                map(bytes.decode, _foreign_words(other.decode(encoding, "ignore").encode()))
            )
        elif not _is_damaged_utf8(other):
            words.update(_foreign_words(other))
    fitting = (item for item in _likeliest(words, known) if _decodes(content, item[1].encoding))
    cost, page = next(fitting)  # DOS 850 decodes anything
    # Two-byte characters are often valid UTF-8 by chance, but then they are all everyday ones.
    is_two_byte = not page.alphabets and cost <= page.penalty
    return "utf-8" if _is_damaged_utf8(content) and not is_two_byte else page.encoding


def _contents(paths: Iterable[Path]) -> Iterator[bytes]:
    for path in paths:
        with suppress(InputError):  # which is raised again if that file is needed
            yield read_bytes(path)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _is_damaged_utf8(content: bytes) -> bool:
    """With a stray byte it is still UTF-8: as a code page, each of its accents would be garbled."""
    text = content.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") - content.count("\ufffd".encode()) <= foreign / 2


def json_text(data: object, *, escape_accents: bool = True) -> str:
    """As every JSON file and every `--json` is laid out. Escaped, names survive any console."""
    return json.dumps(data, indent=2, ensure_ascii=escape_accents) + "\n"
