import numpy as np
import pytest

from alm.projection.run_off import savings_years

TD_88_90 = (
    "98406 98277 98137 97987 97830 97677 97524 97373 97222 97070 96916 96759 96597 96429 96255 96071 95878 "
    "95676 95463 95237 94997 94746 94476 94182 93868 93515 93133 92727 92295 91833 91332 90778 90171 89511 "
    "88791 88011 87165 86241 85256 84211 83083 81884"
)
"""Survivors at ages 19 to 60."""
DEATHS = "age,lx " + " ".join(f"{age},{alive}" for age, alive in enumerate(TD_88_90.split(), 19))
POINT = "policies,reserve,age,guaranteed_rate"
ANNUITY = "policies,amount,age,technical_rate"
COVER = "policies,age,term,death_benefit,premium"


def test_the_rider_is_priced_on_the_unabated_table(fund):
    rows = " ".join(f"1,1,{age},0,100000,50%" for age in (19, 40, 59))
    points = fund(deaths=DEATHS, savings=f"{POINT},death_benefit,mortality_factor {rows}").savings
    published = np.array([0.001311, 0.002850, 0.014431])
    assert points.rider_premiums[0] / 100_000 == pytest.approx(published, abs=1e-6)
    assert points.death_rates[0] == pytest.approx(published / 2, abs=1e-6)


def test_the_rider_tariff_is_discounted_half_a_year_and_loaded(fund):
    points = fund(
        savings=f"{POINT},death_benefit,rider_interest,rider_loading 1,1,40,0,1000,10.25%,0.1%"
    ).savings
    assert points.rider_premiums[:2, 0] == pytest.approx([40 / 1.05 + 1, 41 / 1.05 + 1])


def test_a_retirement_plan_gives_the_worked_counts_and_claims(fund):
    read = fund(
        {"liabilities.mortality_factor": 0.5, "liabilities.lapse_timing": 1},
        deaths=DEATHS,
        lapses="seniority,surrender_rate 1,4.43% 2,13.61%",
        savings=f"{POINT},seniority,premium,death_benefit 41,223386,25,3%,2,{122857 / 41},100000",
    )
    year = next(savings_years(read.savings, read.behaviour, 1))
    assert year["policies"] == pytest.approx([35.39], abs=0.01)
    assert year["premiums"] == pytest.approx([122857])
    # The claims are on all who die, since deaths come before surrenders.
    assert year["claims"] == pytest.approx([3174.09], abs=0.01)


def test_abatement_never_lets_a_life_outlast_its_table(fund):
    points = fund(savings=f"{POINT},mortality_factor 1,1,99,0,0.5 1,1,99,0,").savings
    assert pytest.approx(np.array([[0.0495, 1, 1, 1], [0.099, 1, 1, 1]])) == points.death_rates.T


def test_a_penalty_ends_at_its_seniority(fund):
    rows = "1,1,40,0,5%,6,2 1,1,40,0,5%,6,9 1,1,40,0,5%,,9"
    points = fund(savings=f"{POINT},surrender_penalty,penalty_seniority,seniority {rows}").savings
    assert points.penalty_years.tolist() == [4, 0, np.inf]


def test_savers_retire_in_the_year_that_they_start_at_the_exit_age(fund):
    rows = "1,1,58,0,60, 1,1,63,0,60, 1,1,58,0,60,2"
    points = fund(savings=f"{POINT},exit_age,term {rows}", lapses="surrender_rate 0.1").savings
    assert points.term.tolist() == [3, 1, 2]
    assert points.surrender_rates[:3, 0].tolist() == [0.1, 0.1, 0]


@pytest.mark.parametrize("year", [2, 2027])
def test_new_business_ages_from_its_sale(load, year):
    study = load(
        lapses="seniority,surrender_rate 0,0.01 1,0.02",
        new_business="policies,single_premium,age,guaranteed_rate,guarantee_years,term,sale_year "
        f"5,700,30,1%,1,8,{year}",
    )
    fund = study.entity.funds["fund"]
    sold = fund.savings.take([1])
    assert (sold.start[0], sold.term[0], sold.guarantee_years[0], sold.reserve[0]) == (2, 10, 3, 700)
    assert sold.death_rates[:, 0].tolist() == [0, 0, 0.030, 0.031]
    assert sold.surrender_rates[:, 0].tolist() == [0, 0, 0.01, 0.02]
    assert fund.reserves()["savings"] == 1000
    assert any("Solvency II leaves it out" in note for note in study.notes)


def test_unit_linked_reserves_are_matched_by_their_units(fund):
    read = fund(unit_linked="policies,reserve,age,equity_share,property_share 2,300,50,70%,30%")
    assert read.assets()["units"].market_value == read.reserves()["unit_linked"] == 300
    assert (read.unit_linked.product[0], read.unit_linked.property_share[0]) == ("unit_linked", 0.3)


def test_an_annuity_reserve_is_its_present_value_on_the_reserving_table(fund):
    read = fund(
        {"mortality.prudent": "prudent.csv"},
        prudent="age,qx 98,0 99,0.5 100,1",
        savings=f"{POINT},mortality_table 1,1,40,0,everyone",
        annuities=f"{ANNUITY},mortality_table,reserving_table,mortality_factor "
        "1,100,98,10%,everyone,prudent,2",
    )
    assert read.reserves()["annuities"] == pytest.approx(100 / 1.1 + 50 / 1.1**2)
    assert read.annuities.death_rates[:3, 0] == pytest.approx([0.196, 0.198, 1])


def test_a_deferred_reversion_is_paid_while_either_life_lasts(fund):
    read = fund(annuities=f"{ANNUITY},deferral,reversion,spouse_age 1,100,98,0,1,60%,97")
    own, spouse = [0.902 * 0.901, 0], [0.903 * 0.902, 0.903 * 0.902 * 0.901]
    expected = sum(alive + 0.6 * other * (1 - alive) for alive, other in zip(own, spouse, strict=True))
    assert read.reserves()["annuities"] == pytest.approx(100 * expected)


def test_each_life_follows_the_generation_and_sex_of_its_own_table(fund):
    annuities = fund(
        {"mortality.tg_male": "men.csv", "mortality.tg_female": "women.csv"},
        men="age,1955,1965 60,0.1,0.2 61,0.3,0.4",
        women="age,1964,1965 60,0.5,0.6 61,0.7,0.8",
        savings=f"{POINT},mortality_table 1,1,40,0,everyone",
        annuities=f"{ANNUITY},sex,mortality_table,reversion,spouse_age,spouse_sex 1,1,60,0,H,TG,1,61,F",
    ).annuities
    assert annuities.death_rates[:3, 0].tolist() == [0.2, 0.4, 1]
    assert annuities.spouse_reserving_rates[:2, 0].tolist() == [0.7, 1]


def test_annuity_rates_run_past_the_horizon_until_all_have_died(fund):
    points = fund(annuities=f"{ANNUITY},reversion,spouse_age 1,1,90,0,1,20 1,1,60,0,0,").annuities
    rates = [
        points.death_rates,
        points.reserving_rates,
        points.spouse_death_rates,
        points.spouse_reserving_rates,
    ]
    assert (np.array(rates)[:, -1] == 1).all()
    assert points.spouse_death_rates[79:81, 0].tolist() == [0.099, 1]


def test_a_booked_annuity_reserve_is_kept_and_queried_if_far_out(load):
    study = load(annuities=f"{ANNUITY},reserve 1,100,99,0,1200")
    assert study.entity.reserves()["annuities"] == 1200
    assert any("booked for annuities worth 90 " in note for note in study.notes)


def test_protection_may_opt_out_of_the_funds_lapse_law(fund):
    rows = "3,50,2,9000,60, 3,50,2,9000,60,none"
    cover = fund(protection=f"{COVER},lapse_law {rows}", lapses="surrender_rate 0.1").protection
    assert cover.surrender_rates[0].tolist() == [0.1, 0]
    assert (cover.death_rates[1, 0], cover.death_benefit[0], cover.premium[0]) == (0.051, 9000, 60)


@pytest.mark.parametrize(
    ("table", "rows", "column", "message"),
    [
        ("savings", f"{POINT} 1,1,101,0", "age", "has nobody aged 101. It covers ages 0 to 100."),
        ("savings", f"{POINT},product 1,1,40,0,gold", "product", "the product 'gold' is unknown"),
        ("savings", f"{POINT},lapse_law 1,1,40,0,a", "lapse_law", "Set liabilities.lapses"),
        ("savings", f"{POINT},mortality_table 1,1,40,0,everyon", "mortality_table", "Did you mean everyone?"),
        ("new_business", f"{POINT},sale_year 1,1,40,0,5", "sale_year", "Write 1 to 4, or 2026 to 2029."),
        ("new_business", f"{POINT},sale_year 1,1,40,0,2025", "sale_year", "outside the projection"),
        ("new_business", f"{POINT},sale_year 1,1,40,0,soon", "sale_year", "not a number"),
        (
            "unit_linked",
            "policies,reserve,age,equity_share,property_share 1,1,40,0.8,0.3",
            "property_share",
            "100%",
        ),
        ("annuities", f"{ANNUITY} 1,1,120,0", "age", "has nobody aged 120"),
        ("annuities", f"{ANNUITY} 0,1,60,0", "policies", "no policy"),
        ("annuities", f"{ANNUITY},reversion 1,1,60,0,60%", "spouse_age", "needs the spouse's age"),
        ("annuities", f"{ANNUITY},reversion,spouse_age 1,1,60,0,60%,x", "spouse_age", "not a number"),
        ("annuities", f"{ANNUITY},reversion,spouse_age 1,1,60,0,60%,111", "spouse_age", "nobody aged 111"),
        ("annuities", f"{ANNUITY},reserving_table 1,1,60,0,tgh05", "reserving_table", "has no table tgh05"),
        ("annuities", f"{ANNUITY},reserve 1,1,60,0,0", "reserve", "needs a reserve"),
        ("protection", f"{COVER} 1,40,0,100,1", "term", "below 1"),
        ("protection", f"{COVER} 9,40,5,100,900", "premium", "Give both for one policy"),
    ],
)
def test_a_bad_model_point_is_named_by_row_before_anything_runs(faults, table, rows, column, message):
    (fault,) = faults(**{table: rows})
    assert fault.startswith(f"{table}.csv, row 2, column {column}: ")
    assert message in fault
