"""Long contours as one LWPOLYLINE each: ezdxf takes ten times as long for a point that is an entity."""

from collections.abc import Iterable, Iterator
from itertools import groupby

Tag = tuple[int, str]  # a group code and its value
Point = tuple[str, str]  # as written, so that only exact meetings count

OWN_CODES = {0, 5, 102, 330, 360}
COMMON_CODES = {6, 8, 48, 60, 62, 67, 370, 410, 420, 440}
LONG_POLYLINE = 1000  # vertices
VERTEX_CODES = (10, 20, 40, 41, 42)  # x, y, the two widths and the bulge
NOT_PLAIN = 0b1111110  # the flags of a POLYLINE that is fitted, 3-D or a mesh


def _as_light(head: list[Tag], vertices: list[list[Tag]]) -> list[list[Tag]]:
    """A long, plain POLYLINE as one LWPOLYLINE."""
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


def _light_polylines(entities: list[list[Tag]]) -> Iterator[list[Tag]]:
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


def _style(entity: list[Tag]) -> list[Tag] | None:
    """What lines must share to be joined. None for any other entity, and for a line that is not level."""
    if entity[0][1].strip() != "LINE":
        return None
    own = dict(entity)
    if not {10, 20, 11, 21} <= own.keys() or own.get(30, "0") != own.get(31, "0"):
        return None
    return [(38, own.get(30, "0")), *(tag for tag in entity if tag[0] in COMMON_CODES)]


def _runs(lines: Iterable[list[Tag]]) -> Iterator[tuple[list[list[Tag]], list[Point]]]:
    """Lines of which each goes on from the one before, in either direction, with their points."""
    run: list[list[Tag]] = []
    points: list[Point] = []
    for line in lines:
        own = dict(line)
        ends = [(own[10], own[20]), (own[11], own[21])]
        if len(run) == 1 and points[0] in ends:
            points.reverse()
        if run and points[-1] in ends and points[-1] != points[0]:
            run.append(line)
            points.append(ends[ends[0] == points[-1]])
            continue
        if run:
            yield run, points
        run, points = [line], ends
    yield run, points


def lightened(entities: list[list[Tag]]) -> Iterator[list[Tag]]:
    for style, alike in groupby(_light_polylines(entities), _style):
        if style is None:
            yield from alike
            continue
        for run, points in _runs(alike):
            if len(run) < LONG_POLYLINE:
                yield from run
                continue
            own = [tag for tag in run[0][1:] if tag[0] in OWN_CODES]
            places = [tag for x, y in points for tag in ((10, x), (20, y))]
            yield [(0, "LWPOLYLINE"), *own, (90, str(len(points))), *style, *places]
