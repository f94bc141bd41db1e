"""Opening a DXF file as leniently as a CAD program does, but with no curve lost or changed."""

import io
import logging
import re
from typing import TYPE_CHECKING

from ..._support.errors import InputError, notify
from ..._support.files import PathLike
from .._guard import MAX_TEXT_BYTES, Damaged, decoding
from ..formats import BINARY_DXF_MARK
from ..text import is_unicode, read_text
from .mending import mended

if TYPE_CHECKING:
    from ezdxf.document import Drawing as Document

MOST_ENTITIES = 200_000
SLOW_ENTITIES = 30_000  # from which ezdxf takes seconds
COUNTED = ("LINE", "ARC", "CIRCLE", "VERTEX", "LWPOLYLINE", "SPLINE")

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def _text(path: PathLike, raw: bytes) -> str:
    """Versions before 2007 name their code page. A text editor may have made it Unicode since."""
    from ezdxf.tools.codepage import toencoding

    text = read_text(path, padding="\0")
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\S+)", raw)
    if page and not is_unicode(raw):
        text = text.encode("latin-1").decode(toencoding(page[1].decode("latin-1")), "replace")
    return text.lstrip()


def _recovered(text: str, path: PathLike) -> "Document":
    """ezdxf's recover mode also guesses at bad numbers and removes bad entities, which is not good enough."""
    from ezdxf import recover
    from ezdxf.audit import AuditError

    with decoding():
        document, auditor = recover.read(io.BytesIO(text.encode("ascii", "dxfreplace")))
    losses = (
        AuditError.INVALID_FLOATING_POINT_VALUE,
        AuditError.INVALID_INTEGER_VALUE,
        AuditError.REMOVED_INVALID_GRAPHIC_ENTITY,
    )
    for entry in [*auditor.errors, *(each for each in auditor.fixes if each.code in losses)]:
        raise Damaged(entry.message)
    notify(f"{path}: its structure is faulty and was mended: check the area and the walls")
    return document


def _check_count(path: PathLike, entities: int) -> None:
    if entities > MOST_ENTITIES:
        raise InputError(
            f"it has {entities} entities, over the limit of {MOST_ENTITIES}: "
            "save the profile alone, as polylines with arcs"
        )
    if entities > SLOW_ENTITIES:
        notify(f"reading the {entities} entities of {path} takes a while: polylines with arcs are quicker")


def open_document(path: PathLike) -> tuple["Document", bool]:
    """The document, and whether it states a unit: ezdxf makes one up for a file without a header."""
    from ezdxf.filemanagement import read, readfile

    with open(path, "rb") as file:
        raw = file.read(MAX_TEXT_BYTES + 1)
    if raw.startswith(BINARY_DXF_MARK):
        _check_count(path, len(re.findall(rf"\0(?:{'|'.join(COUNTED)})\0".encode(), raw)))
        with decoding():
            return readfile(path), b"$INSUNITS" in raw
    text = mended(_text(path, raw))
    _check_count(path, sum(text.count(f"\n0\n{kind}\n") for kind in COUNTED))
    try:
        with decoding():
            document = read(io.StringIO(text))
    except Damaged:
        document = _recovered(text, path)
    return document, "$INSUNITS" in text
