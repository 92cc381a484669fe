import pytest
from scipy.stats import norm

from alm.inputs.assets.labels import read_rating

BOND = "nominal,coupon_rate,term,book_value"
HOLDING = "class,book_value,market_value"
CAP = "nominal,strike,term,book_value"


@pytest.mark.parametrize(
    ("rating", "spellings"),
    [
        ("AAA", "AAA,Aaa,0,CQS 0"),
        ("AA", "AA+,aa-,Aa1,Aa3,1,cqs1"),
        ("A", "A,A−,A2,2"),
        ("BBB", "BBB-,Baa1,3"),
        ("BB", "BB+,Ba3,4"),
        ("B", "B-,B1,5"),
        ("CCC", "CCC+,Caa2,CC,Ca,D,6"),
        ("unrated", "unrated,NR,Non noté"),
        ("", ""),
    ],
)
def test_ratings_of_every_scale_give_their_credit_quality_step(rating, spellings):
    assert set(map(read_rating, spellings.split(","))) == {rating}


@pytest.mark.parametrize("text", ["AAAA", "7", "-1", "A4", "1.5", "good", "-"])
def test_what_is_no_rating_is_refused(text):
    with pytest.raises(ValueError, match="not a rating"):
        read_rating(text)


def test_a_line_keeps_its_labels_and_its_place(fund):
    read = fund(
        bonds=f"id,{BOND},sector,rating,issuer,currency a,100,0,1,99,,,, b,100,0,1,99,État,Aa2,France,usd",
        holdings=f"{HOLDING},equity_type Actions,5,6,Type~2",
    )
    labels = [getattr(read.bonds, name).tolist() for name in ("sector", "rating", "issuer", "currency")]
    assert labels == [["", "government"], ["", "AA"], ["", "France"], ["EUR", "USD"]]
    assert (read.bonds.id[1], read.bonds.place[1]) == ("b", "bonds.csv, row 3")
    assert read.holdings.equity_type.tolist() == ["type_2"]


@pytest.mark.parametrize(
    ("terms", "price"),
    [
        ("fixed,4%,1%,,", 100),
        ("fixed,0,,,", 100 / 1.03**2),
        ("floating,0,,,", 100),
        ("floating,-0.5%,,,", 100 - 0.5 / 1.03 - 0.5 / 1.03**2),
        ("inflation_linked,1%,,1.2,3%", 1.2 * (1 + 1 + 100)),
    ],
)
def test_a_line_without_a_quote_is_priced_at_its_spread(fund, terms, price):
    bonds = fund(
        bonds=f"nominal,term,book_value,kind,coupon,spread,index_ratio,inflation 100,2,100,{terms}"
    ).bonds
    assert bonds.market_value == pytest.approx([price])


@pytest.mark.parametrize(
    ("values", "bond", "option"),
    [("120,", 84, 36), ("120,20", 100, 20), (",25", 100, 25), (",", 100, 100 * 3 / 7)],
)
def test_a_convertible_is_a_fixed_bond_and_an_equity(fund, values, bond, option):
    read = fund(bonds=f"{BOND},kind,rating,market_value,option_value 100,3%,5,110,convertible,BBB,{values}")
    equity = read.holdings.of("equity")
    assert (read.bonds.kind[0], equity.place[0]) == ("fixed", "bonds.csv, row 2")
    assert (read.bonds.market_value[0], equity.market_value[0]) == pytest.approx((bond, option))
    assert equity.book_value[0] == pytest.approx(110 * option / (bond + option))
    assert read.bonds.book_value[0] + equity.book_value[0] == pytest.approx(110)


def test_a_cap_without_a_quote_is_priced_by_blacks_formula(load):
    study = load(caps=f"{CAP},market_value,volatility 1e4,3%,1,5,,20% 1e4,3%,3,5,70,")
    caps = study.entity.funds["fund"].caps
    quarters = (0.25, 0.5, 0.75)  # the first fixing is known, and at the money
    black = sum(0.03 * (2 * norm.cdf(0.1 * time**0.5) - 1) / 1.03 ** (time + 0.25) for time in quarters) / 4
    assert caps.market_value == pytest.approx([1e4 * black, 70])
    assert caps.rate_variances[:, 1] == pytest.approx(study.risk_neutral.long_bond_variances(3))


@pytest.mark.parametrize(
    ("table", "rows", "column", "message"),
    [
        ("bonds", f"{BOND} 100,0,0,100", "term", "this bond has matured"),
        ("bonds", f"{BOND},rating 100,0,1,100,AAB", "rating", "not a rating"),
        ("bonds", f"{BOND},currency 100,0,1,100,EUX", "currency", "ISO 4217"),
        ("bonds", f"{BOND},sector 100,0,1,100,goverment", "sector", "Did you mean government?"),
        ("bonds", f"{BOND},kind 100,0,1,100,callable", "kind", "Choose from: fixed, floating"),
        ("bonds", f"{BOND} 100,-1%,1,100", "coupon_rate", "whose kind is floating"),
        ("bonds", f"{BOND},index_ratio 100,0,1,100,1.2", "index_ratio", "whose kind is inflation_linked"),
        ("bonds", f"{BOND},kind 100,-5%,90,100,floating", "coupon_rate", "worth nothing"),
        (
            "bonds",
            f"{BOND},kind,market_value,option_value 9,0,1,9,convertible,9,9",
            "option_value",
            "less than",
        ),
        ("holdings", f"{HOLDING},equity_type equity,1,1,listed", "equity_type", "'listed' is unknown"),
        ("holdings", f"{HOLDING},equity_type cash,1,1,type_1", "equity_type", "only equities"),
        ("caps", f"{CAP} 100,4%,5,1", "market_value", "the cap has no price"),
        ("caps", f"{CAP},volatility 100,4%,-1,1,20%", "term", "this cap has matured"),
        ("caps", f"{CAP},volatility,barrier 100,4%,5,1,20%,3%", "barrier", "could never pay"),
    ],
)
def test_a_bad_asset_line_is_named_by_row(faults, table, rows, column, message):
    (fault,) = faults(**{table: rows})
    assert fault.startswith(f"{table}.csv, row 2, column {column}: ")
    assert message in fault
