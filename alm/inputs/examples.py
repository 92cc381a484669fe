"""The bundled example studies."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from alm.errors import InputError
from alm.inputs.files.writing import csv_text, write_new_files
from alm.inputs.findings import suggest
from alm.inputs.liabilities.mortality import xtbml_rows

STUDY_FILE = "study.toml"
_PERIOD_TABLES = {"th_00_02.csv": 1580, "tf_00_02.csv": 1579}
_ANNUITY_TABLES = {"tgh_05.csv": 1578, "tgf_05.csv": 1577}
LIFE_TABLES = {
    "savings": _PERIOD_TABLES,
    "entity": _PERIOD_TABLES | _ANNUITY_TABLES,
    "pension": _ANNUITY_TABLES,
}
"""By example: the file to write, and the table's number in the Society of Actuaries' library."""


def example_file(example: str, name: str) -> str:
    return (files("alm") / "data" / example / name).read_text(encoding="utf-8")


def write_example(folder: str | PathLike[str], example: str = "savings") -> Path:
    """Write a commented study and its tables into a folder, and return the study's path."""
    if example not in LIFE_TABLES:
        raise InputError(f"There is no example {example!r}. {suggest(example, LIFE_TABLES)}")
    texts = {
        file.name: example_file(example, file.name) for file in (files("alm") / "data" / example).iterdir()
    }
    for name, number in LIFE_TABLES[example].items():
        table = files("pymort") / "table_xml" / f"t{number}.xml"
        texts[name] = csv_text(xtbml_rows(table.read_text(encoding="utf-8-sig")))
    write_new_files(Path(folder), texts)
    return Path(folder) / STUDY_FILE
