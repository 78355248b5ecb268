from playwright.sync_api import expect

WHITE = "rgb(255, 255, 255)"
ICON_WIDTH = """async element => {
    const source = getComputedStyle(element, "::before").maskImage.slice(5, -2);
    const picture = Object.assign(new Image(), {src: source});
    await picture.decode();
    return picture.width;
}"""


def test_the_theme_follows_the_system_until_the_other_is_chosen(visit_as, look):
    page = visit_as("auditor", theme="dark")
    page.goto("/runs/1/")
    look(page, "dark")
    card, drawing = page.locator(".card").first, page.locator(".chart .main-svg").first
    expect(card).not_to_have_css("background-color", WHITE)
    expect(drawing).to_have_css(
        "background-color", card.evaluate("e => getComputedStyle(e).backgroundColor")
    )
    page.get_by_role("button", name="Dark theme", pressed=True).click()
    expect(drawing).to_have_css("background-color", WHITE)
    page.goto("/runs/")
    expect(card).to_have_css("background-color", WHITE)
    faces = page.evaluate("document.fonts.ready.then(all => [...all].map(face => face.status))")
    assert faces == ["loaded"]
    # A picture that cannot be read would leave pass and fail to differ by colour alone.
    tick = page.locator(".verdict.pass").first
    assert tick.evaluate(ICON_WIDTH) == 16


def test_on_a_phone_the_header_is_one_row_whose_menu_leads_everywhere(visit_as):
    page = visit_as("manager", 390)
    assert page.locator(".top").bounding_box()["height"] < 60
    links = page.get_by_role("navigation", name="Main menu").get_by_role("link")
    expect(links).to_have_count(0)
    page.get_by_role("button", name="Main menu").press("Enter")
    expect(links).to_have_text(
        ["Closes", "Segments", "Data", "Assumptions", "Runs", "History", "Tools"]
    )
    links.last.click()
    page.wait_for_url("/tools/")
