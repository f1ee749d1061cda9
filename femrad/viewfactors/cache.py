"""View factors kept on disk, in a file named by a digest of all that determines them.

The cache is never needed: whatever goes wrong with it, the work is done again.
"""

import hashlib
import logging
import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from femrad._cache import store
from femrad._files import code_digest
from femrad._progress import task
from femrad.viewfactors.exchange_areas import ExchangeAreas
from femrad.viewfactors.geometry.facets import Facets
from femrad.viewfactors.result import FacetViewFactors
from femrad.viewfactors.tracing import embree_tracer

_FORMAT = 1
_CLOSURE = 1e-9
"""Stored rows sum to 1 within rounding, so an entry that misses by more than this is damaged."""
_MATRICES = ("near", "marginals", "coupling", "correction")
_log = logging.getLogger(__name__)


def through_cache(
    directory: Path | None,
    facets: Facets,
    settings: tuple[Any, ...],
    compute: Callable[[], FacetViewFactors],
    known: dict[str, FacetViewFactors] | None = None,
) -> FacetViewFactors:
    """Return stored view factors if there are any, and otherwise call `compute` and store its result.

    `settings` are the arrays and plain values that, with the facets, determine that result. The dictionary
    `known` is a cache in memory, which is tried before the disk.
    """
    key = _digest(facets, settings)
    known = {} if known is None else known
    if key in known:
        return replace(known[key], cached=True)
    known[key] = compute() if directory is None else _through_file(directory / f"{key}.npz", facets, compute)
    return known[key]


def write_known(known: Mapping[str, FacetViewFactors], directory: Path) -> None:
    """Write a cache in memory into a directory, which has no limit on its size."""
    for key, factors in known.items():
        np.savez(directory / f"{key}.npz", **_arrays(factors), key=key)


def read_known(directory: Path) -> dict[str, FacetViewFactors]:
    """Read what `write_known` wrote, less the entries that are damaged or of another format."""
    entries = {path.stem: _read_if_whole(path, math.inf) for path in directory.glob("*.npz")}
    return {key: factors for key, factors in entries.items() if factors is not None}


def _through_file(path: Path, facets: Facets, compute: Callable[[], FacetViewFactors]) -> FacetViewFactors:
    key, directory = path.stem, path.parent
    if os.path.isfile(path) and (stored := _read_if_whole(path, len(facets))) is not None:
        with suppress(OSError):
            os.utime(path)
        return replace(stored, cached=True)
    factors = compute()
    try:
        with task("Caching view factors"):
            store(path, _arrays(factors) | {"key": key})
    except OSError as error:
        _log.info("The view factors are not cached in %s: %s.", directory, error.strerror or error)
    return factors


def _digest(facets: Facets, settings: tuple[Any, ...]) -> str:
    digest = hashlib.sha256(code_digest())
    geometry = (
        facets.points,
        facets.faces.nodes,
        facets.twin,
        facets.labels,
        facets.symmetry_planes.normals,
        facets.symmetry_planes.offsets,
        facets.space,
    )
    for value in (_FORMAT, embree_tracer.is_available(), *geometry, *settings):
        if isinstance(value, np.ndarray):
            digest.update(f"{value.dtype}{value.shape}".encode())
            digest.update(np.ascontiguousarray(value).data)
        else:
            digest.update(f"{value!r};".encode())
    return digest.hexdigest()[:32]


def _arrays(factors: FacetViewFactors) -> dict[str, Any]:
    arrays = {
        name: value
        for name, value in (vars(factors) | factors.exchange.arrays()).items()
        if name != "exchange"
    }
    for name in _MATRICES:
        matrix = arrays.pop(name)
        arrays |= {f"{name}_{part}": getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
    return arrays


def _read_if_whole(path: Path, facet_count: float) -> FacetViewFactors | None:
    try:
        with task("Reading view factors"):
            return _read(path, path.stem, facet_count)
    except MemoryError:
        raise
    except Exception:  # numpy, zipfile and zlib have a dozen exceptions for a damaged file
        _log.info("%s is damaged, so the view factors are computed again.", path)
        return None


def _read(path: Path, key: str, facet_count: float) -> FacetViewFactors:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as entry:
        arrays = {name: value.item() if (value := entry[name]).ndim == 0 else value for name in entry.files}
    for name in _MATRICES:
        data, indices, indptr, shape = (
            arrays[f"{name}_{part}"] for part in ("data", "indices", "indptr", "shape")
        )
        arrays[name] = sparse.csr_array((data, indices, indptr), shape=tuple(shape))
        arrays[name].check_format(full_check=True)  # the kernels trust every index
    exchange = arrays["exchange"] = ExchangeAreas(*(arrays[field.name] for field in fields(ExchangeAreas)))
    factors = FacetViewFactors(*(arrays[field.name] for field in fields(FacetViewFactors)))
    rows = {
        value.shape[:1]
        for value in (vars(factors) | exchange.arrays()).values()
        if isinstance(value, np.ndarray)
    }
    consistent = rows == {exchange.near.shape[:1]} == {exchange.near.shape[1:]}
    fits = consistent and arrays["key"] == key and factors.facets.max() < facet_count
    if not (fits and np.abs(exchange.row_sums() - 1).max() < _CLOSURE):
        raise ValueError("this entry does not fit its name")
    return factors
