"""Scenarios as a table that any model can read: a row for each scenario and year."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from alm.arrays import Floats


def write_scenarios(blocks: Iterable[Mapping[str, Floats]], path: Path) -> None:
    """From columns shaped (scenario, year), a block of scenarios at a time. The suffix gives the format."""
    import pyarrow as pa
    from pyarrow import csv, parquet

    writer, first = None, 0
    with ExitStack() as stack:
        for columns in blocks:
            count, dates = next(iter(columns.values())).shape
            scenarios, years = np.divmod(np.arange(count * dates), dates)
            named = {"scenario": first + scenarios, "year": years, **columns}
            table = pa.table({name: np.ravel(values) for name, values in named.items()})
            if writer is None:
                kind = parquet.ParquetWriter if path.suffix.casefold() == ".parquet" else csv.CSVWriter
                writer = stack.enter_context(kind(stack.enter_context(path.open("wb")), table.schema))
            writer.write_table(table)
            first += count
