"""A problem as a free-format MPS file, which any MILP solver reads."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from skyhaul.association.problem import Problem, fits_alone
from skyhaul.association.program import constraints, row_names
from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import write_text


def write_mps(problem: Problem, path: str | os.PathLike[str]) -> None:
    try:
        write_text(Path(path).expanduser(), "\n".join(_lines(problem)) + "\n")
    except OSError as error:
        raise SkyhaulError(f"Cannot write {path}: {error.strerror}.") from None


def _lines(problem: Problem) -> Iterator[str]:
    """It minimises, since not every reader knows OBJSENSE. A lifted limit has no row."""
    rows = constraints(problem)
    limited = np.flatnonzero(np.isfinite(rows.ub))
    matrix, names = rows.A[limited].tocsc(), np.array(row_names(problem))[limited].tolist()
    matrix.eliminate_zeros()
    columns = [f"x_{site}_{hub}" for site, hub in zip(problem.site, problem.hub, strict=True)]

    yield "* x_i_j is 1 if hub j serves site i. The objective is minus the total value."
    yield "NAME skyhaul"
    yield "ROWS"
    yield " N minus_value"
    for name in names:
        yield f" L {name}"
    yield "COLUMNS"
    yield " MARKER 'MARKER' 'INTORG'"
    for link, column in enumerate(columns):
        yield f" {column} minus_value {-float(problem.value[link])!r}"
        for entry in range(matrix.indptr[link], matrix.indptr[link + 1]):
            yield f" {column} {names[matrix.indices[entry]]} {float(matrix.data[entry])!r}"
    yield " MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    for name, limit in zip(names, rows.ub[limited].tolist(), strict=True):
        yield f" limit {name} {limit!r}"
    yield "BOUNDS"
    for column, fits in zip(columns, fits_alone(problem), strict=True):
        yield f" UP bound {column} {1 if fits else 0}"
    yield "ENDATA"
