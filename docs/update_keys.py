"""Rewrite docs/keys.md from the study's schema. A test fails while the two differ."""

import json
from pathlib import Path

from pydantic_core import to_jsonable_python

from alm.inputs.files.keys import sections
from alm.inputs.study.schema import StudyFile

PAGE = Path(__file__).with_name("keys.md")
HEADING = """# Study keys

Every key of the [study file](study.md), with its default. NAME stands for a name of your choice. The
sections from `[liabilities]` to `[products.NAME]` may also stand under `[funds.NAME]`.
Written by `docs/update_keys.py`.
"""


def default_of(field) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default is None:
        return "none"
    default = round(field.default, 4) if isinstance(field.default, float) else field.default
    return f"`{json.dumps(to_jsonable_python(default))}`"


def describe(path, section) -> str:
    fields = section.model_fields
    inherited = StudyFile.__base__.model_fields if section is StudyFile else ()
    rows = [
        f"| `{name}` | {default_of(fields[name])} | {' '.join(fields[name].description.split())} |\n"
        for name in sorted(fields, key=lambda name: name in inherited)
        if fields[name].description
    ]
    title = f"`[{'.'.join(path)}]`" if path else "Top level"
    return f"\n## {title}\n\n| Key | Default | Meaning |\n|---|---|---|\n{''.join(rows)}" if rows else ""


def page() -> str:
    return HEADING + "".join(describe(*found) for found in sections(StudyFile))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
