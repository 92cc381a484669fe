"""Rewrite docs/keys.md from the study's schema. A test fails while the two differ."""

import json
from pathlib import Path

from alm.inputs.schema import StudyFile
from alm.inputs.study_file import section_of

PAGE = Path(__file__).with_name("keys.md")
HEADING = """# Study keys

Every key of the [study file](study.md), with its default. Written by `docs/update_keys.py`.
"""


def default_of(field) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default is None:
        return "none"
    return f"`{json.dumps(round(field.default, 4) if isinstance(field.default, float) else field.default)}`"


def describe(section, path: str = "") -> str:
    rows, subsections = [], []
    for name, field in section.model_fields.items():
        if field.description:
            rows.append(f"| `{name}` | {default_of(field)} | {' '.join(field.description.split())} |\n")
        else:
            subsections.append(describe(section_of(field.annotation), f"{path}.{name}".lstrip(".")))
    title = f"`[{path}]`" if path else "Top level"
    return f"\n## {title}\n\n| Key | Default | Meaning |\n|---|---|---|\n" + "".join(rows + subsections)


def page() -> str:
    return HEADING + describe(StudyFile)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
