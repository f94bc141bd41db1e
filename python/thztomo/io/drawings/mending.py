"""The text of a DXF file, put right tag by tag where CAD programs forgive what ezdxf does not."""

import re
from collections.abc import Iterator

from .._guard import Damaged

Tag = tuple[int, str]  # a group code and its value

TEXT_CODES = {1, 3, 4, 300, 301, 302, 303, 304, 305, 999, 1000}
COMMENT = 999
LAST_CODE = 1071
MOST_BROKEN_LINES = 50  # in one text
TAGS_IN_STEP = 12  # so many tags in a row do not fit by chance
# Small programs leave these marks out, and ezdxf then finds no geometry.
SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline", "SPLINE": "AcDbSpline", "ELLIPSE": "AcDbEllipse"}
NEVER_CONTOURS = {"MTEXT", "HATCH"}  # which would fail for the same reason
OWN_CODES = {0, 5, 102, 330, 360}
COMMON_CODES = {6, 8, 48, 60, 62, 67, 370, 410, 420, 440}
LONG_POLYLINE = 1000  # vertices
VERTEX_CODES = (10, 20, 40, 41, 42)  # x, y, the two widths and the bulge
NOT_PLAIN = 0b1111110  # the flags of a POLYLINE that is fitted, 3-D or a mesh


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


def _as_light(head: list[Tag], vertices: list[list[Tag]]) -> list[list[Tag]]:
    """A long, plain POLYLINE as one LWPOLYLINE, since ezdxf takes ten times as long for each VERTEX."""
    own = {code: value.strip() for code, value in head}
    if len(vertices) < LONG_POLYLINE or not own.get(70, "0").isdecimal() or int(own.get(70, 0)) & NOT_PLAIN:
        return [head, *vertices, [(0, "SEQEND")]]
    usual = {code: own[code] for code in (40, 41) if code in own}
    light = [(0, "LWPOLYLINE"), (90, str(len(vertices))), (70, own.get(70, "0")), (38, own.get(30, "0"))]
    light += [tag for tag in head[1:] if tag[0] in {210, 220, 230, *OWN_CODES, *COMMON_CODES}]
    for vertex in vertices:
        stated = usual | dict(vertex)
        light += [(code, stated[code]) for code in VERTEX_CODES if code in stated]
    return [light]


def _with_light_polylines(entities: list[list[Tag]]) -> Iterator[list[Tag]]:
    run: list[list[Tag]] = []
    for entity in entities:
        kind = entity[0][1].strip()
        if run and kind == "VERTEX":
            run.append(entity)
            continue
        if run:
            yield from _as_light(run[0], run[1:])
        if kind != "POLYLINE" and not (run and kind == "SEQEND"):
            yield entity
        run = [entity] if kind == "POLYLINE" else []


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
    whole = (_with_subclasses(entity, old) for entity in _with_light_polylines(entities[1:]))
    return "".join([f"{code}\n{value.strip()}\n" for entity in whole for code, value in entity])
