from pathlib import Path

from alm.inputs.study.own_headers import column_names


def test_every_column_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in Path(__file__).parents[3].glob("docs/*.md"))
    assert {name for name in column_names() if f"`{name}`" not in manual} == set()
