import csv
import json

import openpyxl
import pytest

from calmweb.run_command import main
from simulations.cases.kind import kind_names


@pytest.mark.parametrize("kind", kind_names())
@pytest.mark.slow
def test_each_example_is_exported_in_french_and_reproduced_from_its_bundle(
    kind, examples, tmp_path, capsys
):
    case = str(examples / f"{kind}.toml")
    assert main([case, "--json", "--out", str(tmp_path), "--language", "fr"]) == 0
    out, err = capsys.readouterr()
    french = json.loads(out)
    assert err.count("Fichier écrit") == len(list(tmp_path.iterdir()))
    (report,) = tmp_path.glob("*-report.pdf")

    def written(part):
        return tmp_path / report.name.replace("report.pdf", part)

    assert written("report.pdf").read_bytes().startswith(b"%PDF-")
    book = openpyxl.load_workbook(written("workbook.xlsx"), read_only=True)
    assert book.sheetnames[0] == "Sommaire"
    assert book.sheetnames[-2] == "Graphiques"
    assert len(book.sheetnames) == len(french["tables"]) + 7
    assert not [name for name in book.sheetnames if "~" in name]
    assert {f"table_{key}" for key in french["tables"]} <= set(book.defined_names)
    book.close()
    for key, rows in french["tables"].items():
        with written(f"{key}.csv").open(encoding="utf-8-sig", newline="") as file:
            assert [list(row) for row in csv.DictReader(file)] == [list(row) for row in rows]

    assert main([str(written("evidence.zip")), "--json"]) == 0
    out, err = capsys.readouterr()
    assert "The result is identical to the bundle’s." in err
    english = json.loads(out)
    assert (english["figures"], english["digest"]) == (french["figures"], french["digest"])
