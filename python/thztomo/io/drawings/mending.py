"""The text of a DXF file, put right tag by tag where CAD programs forgive what ezdxf does not."""

import re
from collections.abc import Iterator

from .._guard import Damaged
from .light import COMMON_CODES, OWN_CODES, VERTEX_CODES, Tag, lightened

TEXT_CODES = {1, 3, 4, 300, 301, 302, 303, 304, 305, 999, 1000}
COMMENT = 999
LAST_CODE = 1071
MOST_BROKEN_LINES = 50  # in one text
TAGS_IN_STEP = 12  # so many tags in a row do not fit by chance
# Small programs leave these marks out, and ezdxf then finds no geometry.
SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline", "SPLINE": "AcDbSpline", "ELLIPSE": "AcDbEllipse"}
NEVER_CONTOURS = {"MTEXT", "HATCH"}  # which would fail for the same reason


def _is_tag(code: str, value: str) -> bool:
    if not code.strip().isdecimal() or int(code) > LAST_CODE:
        return False
    if int(code) == 0:
        return bool(re.fullmatch(r"\s*3?[A-Z][A-Z_\d]+\s*", value))
    return not 10 <= int(code) < 100 or bool(re.fullmatch(r"\s*[-+.,\deE]+\s*", value))


def _in_step(lines: list[str], at: int) -> bool:
    ahead = lines[at : at + 2 * TAGS_IN_STEP]
    return len(ahead) > 1 and all(map(_is_tag, ahead[::2], ahead[1::2]))


def _tags(lines: list[str]) -> Iterator[Tag]:
    """A text that runs over several lines keeps its first, and a decimal comma becomes a point."""
    at = 0
    while at + 1 < len(lines):
        try:
            code = int(lines[at])
        except ValueError:
            if not lines[at].strip():
                at += 1
                continue
            raise Damaged(f"line {at + 1} holds no group code") from None
        if code != COMMENT:
            yield (
                code,
                lines[at + 1].replace(",", ".") if 10 <= code < 60 or 210 <= code < 240 else lines[at + 1],
            )
        if code == 0 and lines[at + 1].strip() == "EOF":
            return
        at += 2
        if code in TEXT_CODES:
            at = next((k for k in range(at, at + MOST_BROKEN_LINES) if _in_step(lines, k)), at)


def _with_subclasses(entity: list[Tag], old: bool) -> list[Tag]:
    """In an `old` file, of version R12 or none, ezdxf looks for all but the points before the first mark."""
    kind, marks = entity[0][1].strip(), sum(code == 100 for code, _ in entity)
    if kind in NEVER_CONTOURS and marks < 2:
        return [(0, "POINT"), *(tag for tag in entity[1:] if tag[0] in OWN_CODES)]
    if kind not in SUBCLASSES or (marks >= 2 and not old):
        return entity
    own = [tag for tag in entity if tag[0] in OWN_CODES]
    common = [tag for tag in entity if tag[0] in COMMON_CODES]
    rest = [tag for tag in entity if tag[0] not in {100, *OWN_CODES, *COMMON_CODES}]
    early = (
        common + [tag for tag in rest if kind != "LWPOLYLINE" or tag[0] not in VERTEX_CODES] if old else []
    )
    return [*own, *early, (100, "AcDbEntity"), *common, (100, SUBCLASSES[kind]), *rest]


def mended(text: str) -> str:
    """A file that ends early is refused: a chamber might be what is missing."""
    entities: list[list[Tag]] = [[(COMMENT, "")]]
    for tag in _tags(text.strip().split("\n")):
        if tag[0] == 0:
            entities.append([])
        entities[-1].append(tag)
    if entities[-1][0][1].strip() == "ENDSEC":
        entities.append([(0, "EOF")])
    sections = [
        entity[1][1].strip() for entity in entities if entity[0][1].strip() == "SECTION" and entity[1:]
    ]
    if entities[-1][0][1].strip() != "EOF" or "ENTITIES" not in sections:
        raise Damaged("it ends early")
    version = re.search(r"\$ACADVER\s+1\s+(\S+)", text)
    old = version is None or version[1] <= "AC1009"
    whole = (_with_subclasses(entity, old) for entity in lightened(entities[1:]))
    return "".join([f"{code}\n{value.strip()}\n" for entity in whole for code, value in entity])
