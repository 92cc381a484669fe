import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alm.inputs.files.cells import decimal_marks, read_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,023", 0.023),
        ("2,3 %", 0.023),
        ("2.076%", 0.02076),
        ("1 200 €", 1200),
        ("€1,200.50", 1200.5),
        ("1\u202f234\xa0567,5", 1234567.5),
        ("1.234.567", 1234567),
        ("1'234.5", 1234.5),
        ("-5,79E-05", -5.79e-5),
        ("−3", -3),
        ("(1 500)", -1500),
        (",5", 0.5),
    ],
)
def test_numbers_read_however_they_are_spelt(text, value):
    assert read_number(text, set())[0] == value


@pytest.mark.parametrize(
    "text", ["nan", "inf", "1_000", "1,2,3", "12 34", "1e999", "#DIV/0!", "1.2.3,4", "-"]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match=r"not a number|too large"):
        read_number(text, {"."})


def test_other_cells_settle_whether_a_comma_parts_thousands():
    assert read_number("1,234", decimal_marks(["0,02", "1,234"]))[0] == 1.234
    assert read_number("1,234", decimal_marks(["0.02", "1,234"]))[0] == 1234
    with pytest.raises(ValueError, match=r"could be 1234 or 1\.234"):
        read_number("1,234", decimal_marks(["12", "1,234"]))


@given(st.text("0123456789.,' eE+-%()€", max_size=12) | st.text(max_size=6))
def test_any_text_is_a_finite_number_or_a_clear_refusal(text):
    try:
        assert math.isfinite(read_number(text, decimal_marks([text]))[0])
    except ValueError as error:
        message = str(error)
    else:
        return
    assert message.endswith(("is not a number.", "is too large.", "0."))
