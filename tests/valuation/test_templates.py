from tests.processes import ROOT


def test_no_line_of_a_template_is_over_120_characters():
    # djLint neither breaks nor reports such a line.
    lengths = {
        f"{path.relative_to(ROOT)}:{number}": len(line)
        for path in (ROOT / "templates").rglob("*.html")
        for number, line in enumerate(path.read_text("utf-8").splitlines(), 1)
    }
    assert lengths
    assert [place for place, length in lengths.items() if length > 120] == []
