"""The arrays of an HDF5 file, under every name that leads to them. External links are named, not followed."""

import errno
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import h5py
import numpy as np

from ..._support.arrays import Array
from ..._support.errors import Hindrance, InputError
from ..._support.files import PathLike
from .._guard import Damaged, decoding, missing_codec
from .hdf5_attributes import attribute, dims_of, packing_of, plain, unit_stated, unpacked
from .matlab import OBJECT
from .variable import Variable, unreadable

CODECS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "Bitshuffle", 32013: "ZFP", 32015: "Zstandard"}
CODECS |= {32026: "Blosc2"}
NEED_SETTINGS = (32001, 32026)  # or they crash; a writer that lacks the codec itself stores none
ELSEWHERE = "stored in another file: copy it into this one"
COMPLEX = ({"r", "i"}, {"re", "im"}, {"real", "imag"})
DEEPEST = 64  # of groups in groups
MOST_VISITS = 1000  # of one group: links among groups can multiply its names without end


def _stored(name: str, dataset: h5py.Dataset, column: str | None) -> Array:
    with decoding():
        if dataset.external or dataset.is_virtual:
            raise InputError(f"{name} is {ELSEWHERE}")
        layout = dataset.id.get_create_plist()
        codecs = {
            code: settings for code, _, settings, _ in map(layout.get_filter, range(layout.get_nfilters()))
        }
    if not all(map(h5py.h5z.filter_avail, codecs)):
        with suppress(ImportError):
            import hdf5plugin  # noqa: F401 (registers its codecs)
    for codec in NEED_SETTINGS:
        if codecs.get(codec) == () and h5py.h5z.filter_avail(codec):
            raise InputError(
                f"{name} is compressed with {CODECS[codec]}, but lacks its settings: save it uncompressed"
            )
    try:
        with decoding():
            return np.asarray(dataset[column] if column else dataset[()])
    except Damaged:
        for codec in codecs:
            if not h5py.h5z.filter_avail(codec):
                raise missing_codec(name, CODECS.get(codec, f"the HDF5 filter {codec}")) from None
        raise


def _variables(path: str, dataset: h5py.Dataset, group: h5py.Group, matlab: bool) -> list[Variable]:
    """One for an array of numbers, one for each column of a table, and none for anything else."""
    name = path.rpartition("/")[2]
    with decoding():
        keys, shape = set(dataset.attrs), dataset.shape
        try:
            dtype = dataset.dtype
        except TypeError:  # a type that NumPy lacks
            return []
    if "MATLAB_object_decode" in keys:
        return [unreadable(path, OBJECT)]
    placeholder = "NAME" in keys and "not a netCDF variable" in str(attribute(dataset, "NAME"))
    if shape is None or placeholder or "MATLAB_empty" in keys:
        return []
    if matlab and attribute(dataset, "MATLAB_class") == "char":
        return []

    def load(column: str | None) -> Array:
        values = _stored(path, dataset, column)
        if matlab:
            return values.T
        unsigned = "_Unsigned" in keys and str(attribute(dataset, "_Unsigned")).lower() == "true"
        return unpacked(values, packing_of(dataset, group, name, keys), unsigned)

    whole = Variable(
        path,
        shape[::-1] if matlab else shape,
        np.dtype(complex) if set(dtype.names or ()) in COMPLEX else dtype,
        partial(load, None),
        unit=unit_stated(dataset, group, name, keys),
        dims=()
        if matlab or len(shape) < 2 or (len(shape) == 2 and 2 in shape)
        else dims_of(dataset, group, name, keys),
        identity=dataset.id,
        group_attribute=partial(attribute, group),
    )
    units = whole.unit.split(",")
    columns = [
        replace(
            whole,
            name=f"{path}/{column}",
            dtype=dtype[column],
            load=partial(load, column),
            unit=units[k].strip() if len(units) == len(dtype.names) else "",
            identity=(dataset.id, column),
        )
        for k, column in enumerate(whole.dtype.names or ())
    ]
    return [each for each in columns or [whole] if each.dtype.kind in "fiuc"]


def _members(group: h5py.Group) -> Iterator[tuple[str, h5py.HLObject]]:
    """Each name with its item, or with its link if that leads to another file."""
    with decoding():
        links = {name: group.get(name, getlink=True) for name in group}
    for name, link in links.items():
        with decoding():
            if isinstance(link, h5py.SoftLink):
                with suppress(RuntimeError):  # links that lead in a circle
                    link = group.get(name)
            elif not isinstance(link, h5py.ExternalLink):
                link = group[name]
        if not (text := plain(name)).startswith("#"):  # MATLAB's own
            yield text, link


def _walk(
    group: h5py.Group, above: str, parents: tuple[Hashable, ...], visits: Counter[Hashable], matlab: bool
) -> Iterator[Variable]:
    """Under every name that leads to them, but not round in circles."""
    for name, item in _members(group):
        path = above + name
        if isinstance(item, h5py.ExternalLink):
            yield unreadable(path, ELSEWHERE)
        elif isinstance(item, h5py.Dataset):
            yield from _variables(path, item, group, matlab)
        elif isinstance(item, h5py.Group):
            with decoding():
                visits[item.id] += 1
                new = item.id not in parents and visits[item.id] <= MOST_VISITS
            if new and len(parents) < DEEPEST:
                yield from _walk(item, path + "/", (*parents, item.id), visits, matlab)


def _open(path: PathLike) -> h5py.File:
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if "already open for write" in str(error):
            raise Hindrance(
                "another program has it open, or ended without closing it: wait for that, or run h5clear -s"
            ) from None
        if "unable to lock" not in str(error).lower():
            raise
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):  # a share without locks
            return h5py.File(path, "r", locking=False)
        raise Hindrance(
            "another program has it open for writing: wait until it is done, or close it there"
        ) from None


@contextmanager
def open_hdf5(path: PathLike, matlab: bool) -> Iterator[list[Variable]]:
    with decoding():
        file = _open(path)
        root = file["/"]
    try:
        yield list(_walk(root, "", (root.id,), Counter(), matlab))
    finally:
        with decoding():
            file.close()
