"""What all writers share: the name's ending, JSON, and .npz with a format version."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.errors import InputError
from ..._support.files import FORMAT_VERSION, PathLike, atomic


def to_json(value: object) -> str:
    return json.dumps(
        value, allow_nan=False, default=lambda each: each.tolist() if hasattr(each, "tolist") else str(each)
    )


def check_suffix(path: PathLike, suffixes: Collection[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise InputError(f"{path} has no known ending: end the name in {' or '.join(suffixes)}")
    return suffix


def save_arrays(path: PathLike, kind: str, **arrays: Any) -> None:
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, format=f"thztomo {kind}", format_version=FORMAT_VERSION, **arrays)
