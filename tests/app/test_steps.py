"""The six steps, in a browser."""

import io
import json
import zipfile

from playwright.sync_api import expect
from support.browser import card, number, press, step

from denguelab.library import FOLDER

SIR = """format: 1
name: <i>Plain</i> SIR
parameters: {beta: {value: 0.3, about: <b>contacts</b>}, gamma: 0.1, N: 1000}
controls: {u: {value: 0, range: [0, 1]}}
compartments: {S: N - I, I: 1, R: 0}
infected: [I]
flows:
  infection: S -> I; (1 - u) * beta * S * I / N
  recovery: I -> R; gama * I
outcomes: {infections: infection}
"""


def upload(page, name, content, box="#own_files"):
    data = content.encode() if isinstance(content, str) else content
    page.locator(box).set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})


def download(page, title):
    with page.expect_download() as started:
        page.get_by_role("link", name=title).click()
    return started.value.path()


def fill(form, **values):
    for name, value in values.items():
        form.locator(f'[name="{name.rstrip("_")}"]').fill(str(value))


def test_a_faulty_model_is_mended_at_its_line_and_its_text_stays_text(page):
    upload(page, "São Paulo.yaml", SIR)
    expect(page.locator("#model_problem")).to_contain_text("São Paulo.yaml:9: unknown name 'gama'")
    expect(page.locator("textarea")).to_have_value(SIR)
    press(page, "Use this text")
    expect(page.locator("#editor_problem")).to_contain_text("Did you mean 'gamma'?")
    assert "gama * I" in page.locator("textarea").evaluate(
        "a => a.value.slice(a.selectionStart, a.selectionEnd)"
    )
    page.locator("textarea").fill(SIR.replace("gama", "gamma"))
    press(page, "Use this text")
    expect(page.locator("#model_view h2")).to_have_text("<i>Plain</i> SIR")
    expect(page.locator("#model_view img")).to_be_visible()
    step(page, "Explore")
    expect(card(page, "r0")).to_have_text("3.000")
    expect(page.locator("[data-name=beta]")).to_contain_text("<b>contacts</b>")


def test_sliders_follow_the_keyboard_and_tabs_keep_apart(new_page):
    page, other = new_page(), new_page()
    page.get_by_role("tab", name="Model").press("ArrowRight")
    page.get_by_label("Run for").fill("84")
    page.get_by_label("Run for").press("Enter")
    expect(card(page, "total")).to_have_text("462,000")
    page.get_by_role("slider", name="adulticide").press("ArrowRight")
    expect(number(page, "c")).to_have_value("0.003")
    number(page, "c").fill("0.084")
    expect(card(page, "r0")).to_have_text("0.998")
    expect(card(page, "averted")).to_have_text("448,000")
    expect(page.locator("#preview polyline")).to_have_count(4)
    number(page, "c").fill("4")
    expect(page.get_by_role("alert")).to_contain_text("range")
    number(page, "c").fill("0")
    number(page, "B").fill("0.5")
    expect(card(page, "r0")).to_have_text("1.198")
    step(other, "Explore")
    expect(card(other, "r0")).to_have_text("2.396")


def test_scenarios_stand_side_by_side_with_dates(page):
    fill(page.locator("#period"), start="2027-01-04", until=84)
    step(page, "Explore")
    number(page, "c").fill("0.084")
    expect(card(page, "total")).to_have_text("13,800")
    fill(page.locator("[data-event=keep_trial]"), name="<b>=1+1</b>")
    press(page, "Keep as a scenario")
    step(page, "Scenarios")
    form = page.locator("[data-event=add_measure]")
    fill(form, name="rounds", value=0.6, from_="2027-01-18", every=7)
    press(page, "Add to the scenario")
    expect(page.get_by_role("alert")).to_contain_text("Rounds need a length")
    fill(form, for_=1)
    press(page, "Add to the scenario")
    expect(page.locator(".kept li").last).to_contain_text("18 Jan 2027")
    rows = page.locator("#comparison table").first.locator("tbody tr")
    expect(rows).to_have_count(3)
    expect(rows.nth(1)).to_contain_text("<b>=1+1</b>13,793")
    press(page, "Remove rounds")
    expect(rows).to_have_count(2)


def test_from_a_spreadsheet_to_a_plan_and_the_same_numbers_from_the_command_line(new_page, cli, tmp_path):
    page = new_page()
    page.get_by_label("A built-in model").select_option("weather-outbreak")
    press(page, "Use this model")
    expect(page.locator("#model_view h2")).to_contain_text("with weather")
    step(page, "Fit")
    lines = (FOLDER / "studies" / "example-fit-simulated.csv").read_text("utf-8").splitlines()
    weeks = [line.split(",")[:2] for line in lines if line[:2] == "20"][:7]
    table = "".join(f"{place};{date};{count}\n" for date, count in weeks for place in ("Norte", "São José"))
    upload(page, "casos.csv", f"bairro;data;casos\n{table}".encode("cp1252"), "#case_file")
    total = sum(int(count) for _, count in weeks)
    expect(page.locator("#reading")).to_contain_text(f"{2 * total:,} cases")
    page.get_by_text("Correct how it is read").click()
    fill(page.locator("[data-event=correct_reading]"), where="bairro=São José")
    press(page, "Read it again")
    expect(page.locator("#reading")).to_contain_text(f"{total:,} cases in 7 intervals")
    fill(page.locator("[data-event=start_fit]"), **{"set:N": 50000})
    press(page, "Fit")
    expect(page.locator("#fit_result .headline")).to_contain_text("R0")
    # Seven weeks of growth cannot tell few cases from little reporting.
    expect(page.locator("#fit_result .caution").first).to_be_visible()

    step(page, "Scenarios")
    expect(page.locator("#comparison .lead")).to_contain_text("use the fit's central values")
    fitted = page.locator("#comparison tbody tr").first.locator("td").last.inner_text()
    step(page, "Explore")
    expect(page.locator("#unfitted")).to_contain_text("do not use the fit")
    expect(card(page, "r0")).not_to_have_text(fitted)
    press(page, "Use its estimates")
    expect(card(page, "r0")).to_have_text(fitted)
    expect(page.locator("#unfitted")).to_be_empty()

    step(page, "Plan")
    form = page.locator("[data-event=start_plan]")
    fill(form, budget=50000, from_="2024-03-18", **{"level:adulticide": 0.2, "cost:adulticide": 1600})
    form.locator("[name=shape]").select_option("never")
    press(page, "Find the plan")
    expect(page.locator("#plan_result .lead")).to_contain_text("US$50,000")

    step(page, "Report")
    press(page, "Make the report")
    assert "The plan" in download(page, "Download the report").read_text("utf-8")
    shown = json.loads(zipfile.ZipFile(download(page, "with its tables")).read("results.json"))
    saved = download(page, "Download the study")
    zipfile.ZipFile(saved).extractall(tmp_path)
    again = cli("run", tmp_path / "study.yaml", "--out", tmp_path / "out", "--json").json
    assert again == {key: each for key, each in shown.items() if key != "files"}

    later = new_page()
    upload(later, "study.zip", saved.read_bytes())
    expect(later.locator("#model_view h2")).to_contain_text("with weather")
    step(later, "Fit")
    expect(later.locator("#reading")).to_contain_text(f"{total:,} cases in 7 intervals")
    expect(later.locator('[name="set:N"]')).to_have_value("50000")
    step(later, "Plan")
    expect(later.locator('[name="cost:adulticide"]')).to_have_value("1600")


def test_long_work_shows_progress_leaves_the_page_alive_and_can_be_cancelled(page):
    study = "format: 1\nmodel: cape-verde\nuntil: 84\nuncertain: {B: 'uniform(0.5, 1)'}\ndraws: 100000000"
    upload(page, "long.yaml", study)
    expect(page.get_by_label("Run for")).to_have_value("84")
    step(page, "Report")
    press(page, "Make the report")
    expect(page.locator("#report_progress")).to_contain_text("Running draws")
    step(page, "Explore")
    expect(card(page, "total")).to_have_text("462,000")
    step(page, "Report")
    press(page, "Cancel")
    expect(page.get_by_role("alert")).to_have_text("Cancelled.")
    expect(page.locator("progress")).to_have_count(0)


def test_uploads_reach_no_other_file_and_have_limits(page, tmp_path):
    (tmp_path / "private.csv").write_text("date,cases\n2024-01-01,987654\n2024-01-08,1\n")
    problem = page.locator("#model_problem")
    upload(page, "a.yaml", f"format: 1\nmodel: cape-verde\nfit: {{cases: '{tmp_path}/private.csv'}}")
    expect(problem).to_contain_text("'private.csv' lies outside the uploaded files")
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("../model.yaml", SIR)
    upload(page, "b.zip", archive.getvalue())
    expect(problem).to_contain_text("leads out of its folder")
    upload(page, "large.yaml", "#" * 5_000_001)
    expect(page.get_by_text("large.yaml is larger than the limit of 5 MB")).to_be_visible()
    assert "987654" not in page.content()
