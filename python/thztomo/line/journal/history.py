"""Gathering a journal's entries into arrays: a few numbers for each wall and scan, and none of its text."""

from array import array
from math import nan
from typing import Any

import numpy as np

from ..._support.arrays import Array
from ...data.inspection import Wall
from ...data.positions import counted, filled
from ...data.stamp import STATED, real_moment
from ...data.trend import OUTCOMES, UNKNOWN, Scans, Series
from ...data.unrolled import PIECES
from .entries import Entry, ThicknessEntry, WallEntry
from .sequence import in_sequence

CODES = {outcome: code for code, outcome in enumerate(OUTCOMES)}


def seconds_of(entry: Entry) -> float:
    """The scan's time. Lines of version 0.1 have only that of the inspection."""
    moment = real_moment(entry.scan_time) or real_moment(entry.time)
    return moment.timestamp() if moment else 0.0


def _arrival_s(entry: Entry, otherwise: float) -> float:
    if entry.order:
        return entry.order[0] / 1e9
    if moment := real_moment(entry.arrived):
        return moment.timestamp()
    return entry.signature[-1] / 1e9 if entry.signature else otherwise


def _lines_of_one_scan(keys: Array) -> tuple[Array, Array]:
    """The first and the last place of each key."""
    first, from_end = (np.unique(each, return_index=True)[1] for each in (keys, keys[::-1]))
    return first, keys.size - 1 - from_end


def _product_key(name: str, nominal: float, tolerance: float | None, *more: Any) -> tuple[Any, ...]:
    """Lines of version 0.1 have a tolerance and no limits."""
    lower, upper, *drawing = more
    if tolerance is not None and lower is None:
        wall = Wall(name, nominal, tolerance)
        lower, upper = wall.lower_mm, wall.upper_mm
    return name, nominal, lower, upper, *drawing


class _Column:
    """One wall's or layer's figures, in the journal's order."""

    def __init__(self, material: str | None) -> None:
        self.material, self.indices = material, array("d")  # of a layer
        self.places, self.statuses = array("i"), array("b")
        self.means, self.others = array("d"), array("f")
        self.unrolled, self.unrolled_um = (
            array("i"),
            array("f"),
        )  # which of its entries have pieces, and those

    def add(self, place: int, wall: ThicknessEntry) -> None:
        self.places.append(place)
        self.statuses.append(CODES[wall.status])
        mean = nan if wall.mean_mm is None else wall.mean_mm
        self.means.append(mean)
        self.others.fromlist([wall.min_mm or mean, wall.max_mm or mean, wall.uncertainty_mm or 0.0])

    def unroll(self, pieces_um: tuple[int, ...]) -> None:
        """For the entry that was just added."""
        if len(pieces_um) == PIECES:
            self.unrolled.append(len(self.places) - 1)
            self.unrolled_um.extend(pieces_um)

    def unrolled_mm(self, order: Array) -> Array | None:
        if not self.unrolled:
            return None
        pieces_mm = np.full((len(self.places), PIECES), np.nan, np.float32)
        pieces_mm[np.asarray(self.unrolled)] = np.asarray(self.unrolled_um).reshape(-1, PIECES) / 1000
        return pieces_mm[order]


class History:
    def __init__(self) -> None:
        self._seconds, self._verdicts, self._indices = array("d"), array("b"), array("d")
        self._numbers, self._origins, self._arrivals = array("i"), array("i"), array("d")
        self._positions, self._first_positions = array("d"), array("d")
        self._is_timed = False  # whether the scans' times tell their order along the part
        self._files, self._scans = array("q"), array("q")  # two ways to know a scan again, as hashes
        self._products: dict[str | None, int] = {}  # by the checksum of a drawing's file or shape
        self._names, self._name_ends = bytearray(), array("q", [0])
        self._errors: dict[int, str] = {}
        self._origin_numbers: dict[tuple[str | None, str | None], int] = {}  # by version and checksum
        self._columns: dict[tuple[Any, ...], _Column] = {}
        self._as_stated: dict[tuple[Any, ...], _Column] = {}  # the same columns, found faster

    def _product(self, entry: Entry) -> int:
        """A drawing that is saved again keeps its shape, and one that is replaced may keep its name."""
        file, shape = entry.drawing_sha256, entry.shape_sha256 or entry.drawing_sha256
        product = self._products.get(shape, self._products.get(file, len(self._products)))
        self._products[file] = self._products[shape] = product
        return product

    def add(self, number: int, entry: Entry, seconds: float) -> None:
        place, origin = len(self._seconds), (entry.software_version, entry.drawing_sha256)
        self._seconds.append(seconds)
        self._verdicts.append(CODES.get(entry.verdict, UNKNOWN))
        self._indices.append(entry.index or nan)
        self._numbers.append(number)
        self._positions.append(position_m := nan if entry.position_m is None else entry.position_m)
        self._first_positions.append(position_m if entry.first_position_m is None else entry.first_position_m)
        # The files of a batch may have been copied in any order.
        self._is_timed |= bool(entry.order) or (entry.scan_time_source == STATED and entry.height_mm is None)
        self._arrivals.append(_arrival_s(entry, seconds))
        self._files.append(file := hash((entry.former_file or entry.file, entry.signature or number)))
        self._scans.append(hash((entry.order[0], entry.scan_sha256)) if entry.order else file)
        self._origins.append(self._origin_numbers.setdefault(origin, len(self._origin_numbers)))
        self._names += entry.file.encode("utf-8", "surrogatepass")
        self._name_ends.append(len(self._names))
        if entry.error is not None:
            self._errors[place] = entry.error
        drawing = entry.drawing_name, self._product(entry)
        for k, wall in enumerate(entry.walls):
            stated = wall.name, wall.nominal_mm, wall.tolerance_mm, wall.lower_mm, wall.upper_mm, *drawing
            (column := self._as_stated.get(stated) or self._column(stated)).add(place, wall)
            if k < len(entry.unrolled_um):
                column.unroll(entry.unrolled_um[k])
            if wall.layers:
                self._add_layers(place, entry, wall, drawing)

    def _column(self, stated: tuple[Any, ...], material: str | None = None) -> _Column:
        self._as_stated[stated] = self._columns.setdefault(_product_key(*stated), _Column(material))
        return self._as_stated[stated]

    def _add_layers(self, place: int, entry: Entry, wall: WallEntry, drawing: tuple[Any, ...]) -> None:
        indices = {each.name: each.index for each in entry.materials}
        for label, layer in wall.labelled_layers().items():
            stated = label, layer.nominal_mm, None, layer.lower_mm, layer.upper_mm, *drawing
            column = self._as_stated.get(stated) or self._column(stated, layer.material)
            column.add(place, layer)
            column.indices.append(indices.get(layer.material) or nan)

    def _file(self, place: int) -> str:
        name = self._names[self._name_ends[place] : self._name_ends[place + 1]]
        return name.decode("utf-8", "surrogatepass")

    def _order(self) -> Array:
        """A scan that was inspected more than once counts once, with its last result and its first time."""
        kept, seconds = np.arange(len(self._seconds)), np.asarray(self._seconds)
        for keys in self._files, self._scans:
            first, last = (kept[each] for each in _lines_of_one_scan(np.asarray(keys)[kept]))
            seconds[last] = np.minimum(seconds[first], seconds[last])
            kept = np.sort(last)
        order = kept[in_sequence(seconds[kept], np.asarray(self._arrivals)[kept])]
        positions_m = np.asarray(self._positions)[order]
        if self._is_timed or not np.isfinite(positions_m).any():
            return order
        return order[np.argsort(filled(positions_m), kind="stable")]

    def _provenance(self, places: Array, indices: Array) -> dict[str, list[Any]]:
        origins = list(self._origin_numbers)
        used = [origins[k] for k in np.unique(np.asarray(self._origins)[places])]
        indices = indices[np.isfinite(indices)]
        return {
            "software_versions": sorted({version for version, _ in used if version}),
            "drawing_sha256s": sorted({checksum for _, checksum in used if checksum}),
            "index_range": [float(indices.min()), float(indices.max())] if indices.size else [],
        }

    def _series(self, key: tuple[Any, ...], row_of: Array) -> Series:
        column = self._columns.pop(key)
        rows = row_of[np.asarray(column.places)]
        order = np.argsort(rows)[np.count_nonzero(rows < 0) :]
        least, most, uncertainty = np.asarray(column.others).reshape(-1, 3)[order].T
        statuses, means = np.asarray(column.statuses)[order], np.asarray(column.means)[order]
        places = np.asarray(column.places)[order]
        indices = np.asarray(column.indices)[order] if column.material else np.asarray(self._indices)[places]
        provenance = self._provenance(places, indices)
        name, nominal, lower, upper, drawing, _ = key
        figures = rows[order], statuses, means, least, most, uncertainty
        return Series(
            name,
            nominal,
            lower,
            upper,
            drawing,
            *figures,
            provenance,
            column.material,
            column.unrolled_mm(order),
        )

    def finish(self) -> tuple[Scans, list[Series]]:
        """Only once: it frees what it has gathered as it goes."""
        order, row_of = self._order(), np.full(len(self._seconds), -1, np.int32)
        self._as_stated.clear()
        row_of[order] = np.arange(order.size)
        seconds, verdicts, numbers, first_positions_m, positions_m = (
            np.asarray(each)[order]
            for each in (self._seconds, self._verdicts, self._numbers, self._first_positions, self._positions)
        )
        scans = Scans(
            seconds,
            verdicts,
            numbers,
            positions_m,
            *counted(first_positions_m, positions_m),
            lambda row: self._file(order[row]),
            lambda row: self._errors.get(order[row], ""),
        )
        series = (self._series(key, row_of) for key in list(self._columns))
        return scans, [each for each in series if each.rows.size]
