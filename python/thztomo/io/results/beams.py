"""A measured beam, as JSON."""

import json

from ..._support.files import FORMAT_VERSION, PathLike, atomic
from ...data.beam import Beam
from .._guard import check_version, decoding, reading
from ..formats import format_of
from ..text import read_text
from .writing import to_json


def save_beam(path: PathLike, beam: Beam) -> None:
    """Write the table of w as JSON."""
    record = {
        "format": "thztomo beam",
        "format_version": FORMAT_VERSION,
        "position_mm": beam.position_mm,
        "weight": beam.weight,
    }
    with atomic(path) as partial:
        partial.write_text(to_json(record) + "\n")


def load_beam(path: PathLike) -> Beam:
    format_of(path)
    with reading(path, "a file from `thztomo beam`"):
        text = read_text(path)
        with decoding():
            record = json.loads(text)
            check_version(record["format_version"])
            position_mm, weight = record["position_mm"], record["weight"]
        return Beam(position_mm, weight)
