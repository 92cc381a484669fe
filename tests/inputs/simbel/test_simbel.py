import pytest

import alm
from alm.inputs.simbel.importer import import_simbel

POINT = (
    "age;gen;num_tab_mort;chgt_enc;ind_chgt_enc_pos;pm;nb_contr;anc;terme;prime;tx_tech;terme_tx_tech;tmg;"
    "terme_tmg;num_rach_tot;num_rach_part;num_rach_dyn_tot;chgt_rach;tx_revalo_prec;tx_cible_prec"
)
# A folder of our own, in SimBEL's layout. A space parts its rows.
FOLDER = {
    "donnees/actif/noms_fichiers.csv": "type;nom Action;a.csv Immo;i.csv Oblig;o.csv Treso;t.csv PRE;p.csv "
    "RC;r.csv Frais_financier;f.csv",
    "donnees/actif/a.csv": "val_marche;val_nc;div;currency;pdd;val_achat 300;250;0,02;EUR;0;250 "
    "100;90;0,06;USD;40;130",
    "donnees/actif/i.csv": "val_marche;val_nc;loyer",
    "donnees/actif/o.csv": "val_marche;val_nc;nominal;nb_unit;tx_coupon;mat_res;type;rating "
    "990;1000;100;10;0,03;5;souv;1 500;500;500;77;0,02;3;corp;3",
    "donnees/actif/t.csv": "val_marche;val_nc 50;50",
    "donnees/actif/p.csv": "pre_init;ryth_dot 0;5",
    "donnees/actif/r.csv": "rc_init 12,5",
    "donnees/actif/f.csv": "tx_chargement 0,001",
    "donnees/passif/empl_tables_epeuroind.csv": "nom_table_R;nom_table_csv =euro;e.csv",
    "donnees/passif/e.csv": f"{POINT} 60;1900;TM;0,01;F;1000;4;0;9;30;0;1;0,005;2;T;P;D;0;0,02;0,03 "
    "60;1900;TM;0,01;T;500;2;0;50;0;0;1;0,005;2;T;P;D;0;0,02;0,03",
    "donnees/passif/empl_tables_reteurorest.csv": "nom_table_R;nom_table_csv rente;rente.csv",
    "donnees/passif/rente.csv": "age;gen;num_tab_mort;pm;nb_contr;statut_rvs;age_rvs;gen_rvs;"
    "num_tab_mort_rvs;tx_rvs;tx_tech;rente;ch_arr 60;1900;TM;70;2;1;10;1900;TM;0,5;0,01;51;0,02 "
    "60;1900;TM;20;1;2;61;1900;TM;0,5;0,01;51;0,02 99;1900;TM;10;1;3;61;1900;TM;0,5;0,01;51;0,02",
    "donnees/passif/frais_passif.csv": "nom_prod;frais_fixe_enc;frais_var_enc;frais_fixe_prime;"
    "frais_var_prime;frais_fixe_prest;frais_var_prest "
    "=euro;2,5;0,002;0;0,04;0;0,01 rente;1;0;0;0;0;0,1",
    "donnees/passif/taux_pb.csv": "nom_prod;taux_pb =euro;0,9 rente;0,5",
    "parametres/hyp_canton/param_hyp_canton.csv": "tx_soc;tx_import 0,172;0,25",
    "parametres/tables/empl_tables_morta.csv": "nom_table_R;nom_table_csv TM;m.csv",
    "parametres/tables/m.csv": "gen;age;valeur 1900;60;1000 1900;61;900 1900;62;0",
    "parametres/tables/empl_tables_rachats.csv": "nom_table_R;nom_table_csv T;t.csv P;p.csv",
    "parametres/tables/t.csv": "anc;age;taux_rachat 0;60;0,03 0;61;0,04",
    "parametres/tables/p.csv": "anc;age;taux_rachat 0;60;0,01",
    "parametres/tables/empl_param_rachats_conj.csv": "nom_table_R;nom_table_csv D;d.csv",
    "parametres/tables/d.csv": "alpha;beta;gamma;delta;RCMIN;RCMAX -0,04;0;0,01;0,04;-0,04;0,4",
    "parametres/lancement/param_lancement.csv": "nb_annee_trajectoire 3",
    "parametres/ppb/param_ppb.csv": "hist_ppb;seuil_rep 20;0,5 10;",
    "parametres/revalo/param_revalo.csv": "taux_pb_fi;taux_pb_tech;tx_marge_min 0,85;0,9;0",
    "parametres/alm/param_alm.csv": "alloc_action;alloc_immo;alloc_oblig;alloc_treso 0,2;0,1;0,6;0,1",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FOLDER.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(text.replace(" ", "\n"), newline="\r\n")
    return tmp_path / "in"


def test_import_keeps_amounts_and_restates_terms(folder, tmp_path):
    study = alm.load_study(import_simbel(folder, tmp_path / "out")[0])
    fund = study.entity.funds["fund"]
    points = fund.savings
    assert (fund.market_value(), fund.capitalisation_reserve, fund.profit_reserve) == (1940, 12.5, (20, 10))
    assert fund.bonds.nominal.tolist() == [1000, 500]
    assert fund.investment.dividend_yield == 0.03
    assert points.guaranteed_rate == pytest.approx([1.005 * 0.99 - 1, 0])
    assert points.term.tolist() == [10, 51]
    assert points.death_rates[:, 0] == pytest.approx([0.1, 1, 1])
    assert points.surrender_rates[:, 0].tolist() == [0.03, 0.04, 0.04]
    assert (fund.dynamic_lapses.maximum, study.allocations["target"]["fund"].equity) == (0.4, 0.2)
    assert "=" not in (tmp_path / "out" / "savings.csv").read_text()


def test_import_carries_premiums_products_labels_and_levies(folder, tmp_path):
    fund = alm.load_study(import_simbel(folder, tmp_path / "out")[0]).entity.funds["fund"]
    assert (fund.savings.premium.tolist(), fund.savings.premium_commission[0]) == ([30, 0], 0.04)
    assert {name: terms.profit_share for name, terms in fund.products.items()} == {"euro": 0.9, "rente": 0.5}
    assert (fund.bonds.sector.tolist(), fund.bonds.rating.tolist()) == (
        ["government", "corporate"],
        ["AA", "BBB"],
    )
    assert fund.holdings.currency.tolist() == ["EUR", "USD", "EUR"]
    assert (fund.holdings.book_value[1], fund.impairment) == (130, 40)
    assert (fund.tax.rate, fund.behaviour.social_levy) == (0.25, 0.172)


def test_an_annuity_is_on_one_life_on_two_or_on_the_survivor_alone(folder, tmp_path):
    annuities = alm.load_study(import_simbel(folder, tmp_path / "out")[0]).entity.funds["fund"].annuities
    assert (annuities.amount.tolist(), annuities.reserve.tolist()) == ([100, 50, 25], [70, 20, 10])
    assert annuities.reversion.tolist() == [0, 0.5, 0]
    assert annuities.death_rates[0] == pytest.approx([0.1, 0.1, 1])
    assert annuities.expense.tolist() == [6, 6, 3.5]


def test_import_names_what_it_leaves_out_and_keeps_that_in_the_study(folder, tmp_path):
    study, notes = import_simbel(folder, tmp_path / "out")
    for words in ("freq_rente", "frais_var_prest", "fx_rate"):
        assert any(words in note for note in notes)
        assert words in study.read_text()


def test_a_bad_cell_is_named_and_nothing_is_written(folder, tmp_path):
    file = folder / "donnees" / "passif" / "e.csv"
    file.write_text(file.read_text().replace("TM", "TX", 1))
    with pytest.raises(alm.InputError, match=r"e\.csv, row 2, column num_tab_mort: TX is not listed"):
        import_simbel(folder, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_2017_sample_runs_on_the_published_curve_and_tables(reference_data, tmp_path):
    path, _ = import_simbel(reference_data / "portfolio" / "simbel_2017", tmp_path / "out")
    overrides = {
        "market.curve": reference_data / "eiopa" / "EIOPA_RFR_20251231_Term_Structures.xlsx",
        "mortality.tm1": reference_data / "mortality" / "TH0002.csv",
        "mortality.tm2": reference_data / "mortality" / "TF0002.csv",
    }
    sizes = {"horizon": 40, "valuation.paths": 2048, "nested.budget": 10_000}
    study = alm.load_study(path, overrides | sizes)
    figures = alm.run_scr(study).table().loc["current"]
    assert study.entity.reserves()["savings"] == pytest.approx(14.2e6, rel=0.005)
    assert study.entity.reserves()["annuities"] == pytest.approx(1.5e6, rel=0.02)
    assert figures["assets"] == pytest.approx(134e6, rel=0.005)
    assert abs(figures["leakage"]) < 4 * figures["leakage_error"]
    assert 0 < figures["scr"] < figures["own_funds"]


def test_the_later_sample_imports_too(reference_data, tmp_path):
    path, _ = import_simbel(reference_data / "portfolio" / "simbel_v1_3", tmp_path / "out")
    fund = alm.load_study(path).entity.funds["fund"]
    assert fund.market_value() == pytest.approx(19e6, rel=0.01)
    assert len(fund.annuities) == 12  # two products share one file of six
