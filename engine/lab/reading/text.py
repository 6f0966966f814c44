"""Text files as people save them: any encoding, any separator."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator

from engine.model.errors import InputError

#: A record's line number in the file, and its cells.
Line = tuple[int, list[str]]
SEPARATORS = ("\t", ";", ",", "|", " ")

#: What a spreadsheet writes for a failed formula: #DIV/0!, #NAME?, #N/A, #NV.
_SPREADSHEET_ERROR = re.compile(r"#([A-ZÀ-Ý¡¿][A-ZÀ-Ý0/_]*[!?]|N/?[ABDV])")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950")
_SAMPLE_BYTES = 1 << 16
_END = "\uffff"


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 + min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _looks_western(text: str) -> bool:
    """Other scripts, read as cp1252, come out as runs of accents or as symbols inside words."""
    return not any(
        not (a.isascii() or b.isascii() or c.isascii())
        or (a.isalpha() and c.isalpha() and not b.isascii() and unicodedata.category(b) == "No")
        for a, b, c in zip(text, text[1:], text[2:], strict=False)
    )


def _guess_code_page(data: bytes, score: Callable[[str], int]) -> str:
    sample = data if len(data) <= _SAMPLE_BYTES else data[:_SAMPLE_BYTES].rpartition(b"\n")[0]
    texts = {}
    for page in _CODE_PAGES:
        try:
            texts[page] = sample.decode(page)
        except UnicodeError:
            continue
    texts["utf-8"] = sample.decode("utf-8", "replace")  # One stray byte can spoil such a file.
    scores = {page: score(text) for page, text in texts.items()}
    best = [page for page in texts if scores[page] == max(scores.values())]
    if best[0] == "utf-8" or (best[0] == "cp1252" and _looks_western(texts["cp1252"])):
        return best[0]
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]


def decode(
    data: bytes, name: str, encoding: str | None = None, score: Callable[[str], int] = lambda _: 0
) -> tuple[str, str | None]:
    """The file's text, and the code page if one had to be guessed.

    `score` rates a candidate text, so that the code page under which the headers make sense wins.
    """
    known, guessed = encoding or _marked_encoding(data), None
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        template = "{got!r} is not a known text encoding"
        raise InputError.of("unknown-encoding", template, "encoding", got=encoding) from None
    except ValueError:
        if known:
            template = "is cut short, or is not {encoding} text"
            raise InputError.of("wrong-encoding", template, name, encoding=known) from None
        guessed = _guess_code_page(data, score)
        text = data.decode(guessed, "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # Joined files repeat the mark; DOS's EOF.
    if "\0" in text:
        raise InputError.of("not-text", "holds binary data, not text; it may be damaged", name)
    return text, guessed


def _records(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Line]:
    if separator == " ":
        # NumPy's savetxt puts "# " before the header, and that is no column.
        lines = (line.strip().replace("# ", "#", 1) + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first
    for record in reader:
        cells = [cell.strip() for cell in record]
        if any(cells):
            yield number, cells
        number = reader.line_num + first


def first_lines(text: str, separator: str, count: int) -> list[Line]:
    """Up to `count` records from the top, for trying out a separator."""
    lines = io.StringIO(text[:_SAMPLE_BYTES], newline="")
    try:
        return list(itertools.islice(_records(lines, separator), count))
    except csv.Error:
        return []


def split_lines(text: str, separator: str, name: str, first: int = 1) -> Iterator[Line]:
    """Every record that is not empty, with its cells trimmed. Lines count from `first`."""
    number = first - 1
    try:
        lines = itertools.chain(io.StringIO(text, newline=""), [_END])
        for number, cells in _records(lines, separator, first):
            if cells == [_END]:
                return
            if cells[-1].endswith(_END):  # An open quote has swallowed the rest of the file.
                template = 'line {line} opens a quote (") that is never closed'
                raise InputError.of("open-quote", template, name, line=number)
            yield number, cells
    except csv.Error as error:
        template = "cannot be read after line {line}: {cause}"
        raise InputError.of("file-damaged", template, name, line=number, cause=str(error)) from None


def starts_comment(cell: str) -> bool:
    """Whether a line's first cell marks a comment. A spreadsheet's error is a bad value instead."""
    return cell.startswith("#") and not _SPREADSHEET_ERROR.fullmatch(cell)
