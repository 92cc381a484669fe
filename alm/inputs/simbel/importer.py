"""Turn a SimBEL input folder into a study, and name whatever is left out."""

import tomllib
from pathlib import Path

import numpy as np
import tomli_w

from alm.errors import InputError
from alm.inputs.examples import STUDY_FILE, example_file
from alm.inputs.files.writing import write_new_files
from alm.inputs.simbel.annuities import import_annuities
from alm.inputs.simbel.assets import import_assets
from alm.inputs.simbel.folder import Conversion, amount, rate, weighted_mean
from alm.inputs.simbel.savings import import_savings

LEVIES = "parametres/hyp_canton/param_hyp_canton.csv"
OTHER_LIABILITIES = {
    "donnees/passif/autres_passifs.csv": ("prime", "prestation", "frais", "pm_deb", "pm_fin"),
    "donnees/passif/autres_reserves.csv": ("pgg_debut", "psap_debut", "pgg_valeur", "psap_valeur"),
}
MIX = {"bonds": "alloc_oblig", "equity": "alloc_action", "property": "alloc_immo", "cash": "alloc_treso"}


def import_simbel(folder: Path, out: Path) -> tuple[Path, list[str]]:
    """Write the study. Returns its path, and notes on what was assumed or left out, which head it too."""
    root = folder / "input" if (folder / "input" / "donnees").is_dir() else folder
    if not (root / "donnees").is_dir() or not (root / "parametres").is_dir():
        raise InputError(
            f"{folder}: this is not a SimBEL input folder, which holds donnees/ and parametres/."
        )
    conversion = Conversion(root, {"format": 1, "name": folder.resolve().name})
    _borrow_market(conversion)
    _name_other_liabilities(conversion)
    import_savings(conversion)
    import_annuities(conversion)
    if not conversion.profit_shares:
        raise InputError(f"{folder}: no savings or annuities are listed in donnees/passif.")
    import_assets(conversion)
    _import_rules(conversion)

    notes = sorted(dict.fromkeys(conversion.notes), key=lambda note: note.startswith("Not modelled"))
    printable = ("".join(letter if letter.isprintable() else " " for letter in note) for note in notes)
    heading = "".join(f"# {line}\n" for line in ("Imported from SimBEL.", *printable))
    write_new_files(out, {STUDY_FILE: f"{heading}\n{tomli_w.dumps(conversion.settings)}"} | conversion.files)
    return out / STUDY_FILE, notes


def _borrow_market(conversion: Conversion) -> None:
    example = tomllib.loads(example_file("savings", STUDY_FILE))
    conversion.settings |= {
        key: example[key] for key in ("valuation_date", "market", "risk_neutral", "real_world")
    }
    conversion.files[example["market"]["curve"]] = example_file("savings", example["market"]["curve"])
    conversion.notes.append(
        "SimBEL's scenarios are not read: to use them, see alm import scenarios. The date, curve and "
        f"market model are the example's, of {example['valuation_date']}, and expense inflation is 2%: "
        "set your own."
    )


def _name_other_liabilities(conversion: Conversion) -> None:
    for file, names in OTHER_LIABILITIES.items():
        if conversion.has(file):
            table = conversion.read(file, *(amount(name, 0) for name in names), may_be_empty=True)
            if any(table[name].any() for name in names):
                conversion.leave_out(f"the liabilities of {table.place}, whose assets stay in the fund")


def _import_rules(conversion: Conversion) -> None:
    years = conversion.first_row("parametres/lancement/param_lancement.csv", amount("nb_annee_trajectoire"))
    horizon = conversion.settings["horizon"] = max(round(years["nb_annee_trajectoire"]), 2)
    if horizon < 30:
        conversion.notes.append(f"The horizon is SimBEL's, {horizon} years. A full run-off needs 30 or more.")

    vintages = conversion.read("parametres/ppb/param_ppb.csv", amount("hist_ppb"), rate("seuil_rep", 1))
    conversion.section("reserves")["profit_reserve"] = vintages["hist_ppb"].tolist()
    legal = conversion.first_row(
        "parametres/revalo/param_revalo.csv", *map(rate, ("taux_pb_fi", "taux_pb_tech", "tx_marge_min"))
    )
    conversion.section("profit_sharing").update(
        profit_share=weighted_mean(*np.transpose(conversion.profit_shares)),
        release_limit=float(vintages["seuil_rep"][0]),
        minimum_margin=legal["tx_marge_min"],
        legal_financial_share=legal["taux_pb_fi"],
        legal_technical_share=legal["taux_pb_tech"],
    )
    mix = conversion.first_row("parametres/alm/param_alm.csv", *map(rate, MIX.values()))
    conversion.settings["allocations"] = {"target": {name: mix[column] for name, column in MIX.items()}}
    conversion.leave_out(
        "SimBEL's own target rate and waterfall (param_comport.csv, seuil_dot, seuil_realisation_PVL, "
        "solde_pb_regl); [profit_sharing] takes their place"
    )
    if conversion.has(LEVIES):
        levies = conversion.first_row(LEVIES, rate("tx_soc"), rate("tx_import"))
        conversion.section("liabilities")["social_levy"] = levies["tx_soc"]
        conversion.section("tax")["rate"] = levies["tx_import"]
    conversion.leave_out("the shocks in parametres/chocs (the standard formula takes the regulation's)")
