"""Files as people save them, through the upload pages."""

from playwright.sync_api import expect

from tests.browser.buttons import press
from tests.simulations.files.spreadsheets import as_xlsx


def choose(page, kind, name, content):
    page.goto(f"/inputs/new/{kind}/")
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.get_by_label("File", exact=True).set_input_files(file)


def field(page, label):
    return page.locator(".field.select", has=page.get_by_label(label, exact=True))


def test_an_analyst_answers_questions_pastes_cells_and_uploads_a_large_file(visit_as, look):
    page = visit_as("analyst")
    page.goto("/segments/new/")
    page.get_by_label("Name").fill("Rentes")
    press(page, "Save")

    rows = [["Exercice", "Bloc rentes", "Bloc vie"], [1, "1,250", 4], [2, "1,900", 4]]
    choose(page, "liabilities", "flux.xlsx", as_xlsx({"2023": rows[:2], "2024": rows}))
    look(page, "upload-new")
    press(page, "Preview")
    expect(field(page, "Sheet")).to_contain_text("several sheets")
    page.get_by_label("Sheet", exact=True).select_option("2024")
    press(page, "Read it again")
    expect(field(page, "Column: Amount")).to_contain_text("No column “Amount” was found.")
    look(page, "upload-column")
    page.get_by_label("Column: Amount", exact=True).select_option("Bloc rentes")
    press(page, "Read it again")
    expect(field(page, "Decimal mark")).to_contain_text("“1,250” could have thousands or decimals")
    expect(page.locator("main")).not_to_contain_text("decimal_mark")
    page.get_by_label("Decimal mark").select_option("point")
    press(page, "Read it again")
    expect(page.get_by_role("cell", name="1,250.00", exact=True)).to_be_visible()
    page.get_by_text("More options").click()
    look(page, "upload-answered")
    page.get_by_label("Segment", exact=True).select_option(label="Rentes")
    page.get_by_label("Data as at").fill("2024-09-30")
    for tick in page.get_by_label("The file is right as read").all():
        tick.check()
    press(page, "Save")
    expect(page.locator(".facts")).to_contain_text("Bloc rentes")

    page.goto("/inputs/new/liabilities/")
    page.get_by_label("Or paste cells").fill("\tExercice\tBloc rentes\n\t1\t750,50 $\n")
    press(page, "Preview")
    expect(page.get_by_role("status")).to_contain_text("chosen as for flux v1")
    page.get_by_label("Segment", exact=True).select_option(label="Rentes")
    page.get_by_label("Data as at").fill("2024-12-31")
    expect(page.locator("#period")).to_contain_text("is 750.50 against 3,150")
    look(page, "upload-totals")
    page.get_by_label("The file is right as read").check()
    press(page, "Save")
    expect(page.locator(".verdict")).to_have_text("Right as read")
    press(page, "Map it again")
    expect(page.get_by_label("The file is right as read")).to_be_checked()

    history = "Mois;Obligations;Bons\noct. 2024;3,3;3,55\nnov. 2024;3,25;3,45\n"
    choose(page, "history", "taux.csv", history.encode("cp1252"))
    press(page, "Preview")
    look(page, "upload-series")
    page.get_by_label("Series of long rates").select_option("Obligations")
    page.get_by_label("Series of short rates").select_option("Bons")
    press(page, "Read it again")
    expect(page.get_by_role("cell", name="3.45%")).to_be_visible()

    policy = ",T20,F,2018-05-14,35,500000,410\n"
    header = "id,product,sex,issue_date,issue_age,benefit,premium\n"
    policies = header + "".join(f"{number}{policy}" for number in range(150_000))
    choose(page, "policies", "policies.csv", policies.encode())
    press(page, "Preview")
    expect(page.get_by_text("Rows read: 150,000")).to_be_visible()
    look(page, "upload-large")

    page.goto("/inputs/new/curve/")
    page.get_by_label("Or paste cells").evaluate("area => area.value = 'x'.repeat(800_000)")
    page.get_by_label("Or paste cells").press("x")
    refusal = page.get_by_label("Or paste cells").evaluate("area => area.validationMessage")
    assert refusal == "That is too much to paste. Save it as a file."


DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_dropped_files_are_recognised_or_asked_about(visit_as, look):
    page = visit_as("manager")
    page.goto("/inputs/")
    files = [["a.csv", "term,rate\n1,3%\n20,4%"], ["b.csv", "year,amount\n1,120\n2,110"]]
    page.evaluate(DROP, files)
    expect(page.locator("tr", has_text="a.csv")).to_contain_text("Yield curve")
    expect(page.locator("tr", has_text="b.csv")).to_contain_text("Choose its type")
    look(page, "uploads")
    page.get_by_role("link", name="b", exact=True).click()
    page.get_by_role("button", name="Liability cash flows").click()
    expect(page.get_by_label("File type")).to_have_value("liabilities")
