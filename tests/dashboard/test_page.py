"""The dashboard in a real browser."""

import shlex
import shutil

import outside
import polars as pl
import pytest
from helpers import QUIET, ROOT, simulate, words
from playwright.sync_api import expect

import petersim

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("dashboard")


@pytest.fixture(scope="module")
def address(home, serving):
    with serving("dashboard", home) as (address, _):
        yield address


@pytest.fixture
def dashboard(page, address):
    complaints = []
    page.on("console", lambda message: "WARN" in message.text and complaints.append(message.text))
    page.goto(address)
    expect(row(page, "merit")).to_contain_text("0.54851")
    yield page
    assert page.locator("[data-testid=stException]").count() == 0
    assert (page.errors, page.outside, complaints) == ([], [], [])


def row(page, name):
    return page.get_by_role("row").filter(has=page.get_by_text(name, exact=True)).first


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def final(**keys):
    return f"{simulate(**keys).summary['efficiency_final']:.5f}"


def test_a_knob_changes_the_number_and_an_agent_can_be_looked_up(dashboard):
    expect(row(dashboard, "merit+demotion")).to_contain_text("0.56910")
    dashboard.get_by_role("slider", name="tau").press("ArrowRight")
    expect(row(dashboard, "merit+demotion")).to_contain_text(final(tau=0.06))

    dashboard.get_by_text("Promotions", exact=True).click()
    expect(row(dashboard, "share with a large drop")).to_contain_text("75.5%")
    expect(dashboard.get_by_text("at step 1, the largest first")).to_contain_text("1,040")
    dashboard.get_by_text("Careers", exact=True).click()
    enter(dashboard, "Agent id", "138950")
    expect(dashboard.get_by_role("heading", name="Agent 138950")).to_be_visible()
    assert row(dashboard, "L5").inner_text().split() == ["L5", "51", "0.9503"]
    enter(dashboard, "Agent id", "999999")
    expect(dashboard.get_by_text("No agent 999999")).to_be_visible()


def test_weights_that_do_not_sum_to_one_can_be_normalised(dashboard):
    dashboard.get_by_text("Role weights, level shares and attrition").click()
    enter(dashboard, "L1 tech", "0.4")
    expect(dashboard.get_by_text("role weights of L1 sum to 0.5")).to_be_visible()
    dashboard.get_by_role("button", name="Normalise").click()
    weights = {"regime.weights.tech.0": 0.8, "regime.weights.soft.0": 0.2}
    expect(row(dashboard, "merit")).to_contain_text(final(**weights))


def test_an_uploaded_history_is_fitted_and_run_in_the_steady_world(dashboard):
    history = ROOT / "examples/history.csv"
    dashboard.get_by_text("A ladder or roster to run").click()
    dashboard.locator("input[type=file]").nth(1).set_input_files(history)
    expect(dashboard.get_by_text("a row per event, covering 2015-01-01")).to_be_visible()
    expect(row(dashboard, "merit")).to_contain_text(final(world="steady", roster=history))


def test_an_upload_is_saved_reopened_downloaded_and_run_by_its_command(dashboard, home, cli):
    ladder = shutil.copy(ROOT / "examples/sales_force.csv", "our firm.csv")
    dashboard.get_by_text("A ladder or roster to run").click()
    dashboard.locator("input[type=file]").first.set_input_files(ladder)
    expect(row(dashboard, "merit")).to_contain_text(final(world="steady", ladder=ladder))
    dashboard.get_by_text("Variants and prices").click()
    dashboard.get_by_text("Selection (").click()
    enter(dashboard, "rating_noise", "-1")
    expect(dashboard.get_by_text("rating_noise=-1: it must be")).to_be_visible()
    enter(dashboard, "rating_noise", "0.1")
    expect(row(dashboard, "merit")).to_contain_text(
        final(world="steady", ladder=ladder, rating_noise=0.1)
    )
    expect(dashboard.locator("code")).to_contain_text("rating_noise")
    _, *arguments = shlex.split(dashboard.locator("code").inner_text())
    assert cli(*arguments, *words(**QUIET, name="typed"))[0] == 0

    dashboard.get_by_label("Study name").fill("saved")
    dashboard.get_by_role("button", name="Save as a study").click()
    expect(dashboard.get_by_text("Saved in")).to_be_visible()
    saved = petersim.load(home / "outputs/saved").summary
    assert saved.equals(petersim.load("outputs/typed").summary)

    dashboard.get_by_text("Stored study").click()
    expect(dashboard.get_by_role("heading", name="saved")).to_be_visible()
    dashboard.get_by_text("Downloads", exact=True).click()
    with dashboard.expect_download() as download:
        dashboard.get_by_role("button", name="summary.csv").click()
    assert pl.read_csv(download.value.path())["run_id"].equals(saved["run_id"])


def test_the_guided_path_from_an_upload_to_a_download(page, address, tmp_path):
    truth = outside.Truth(seats=(120, 40, 12), exits=(0.15,) * 3, pay=(4e4, 6e4, 9e4))
    export = outside.OutsideFirm(truth, 0).live(5).export().rename({"Employee ID": "<b>Crew"})
    export.with_columns(Bonus=pl.col("Salary") / 10).write_csv(tmp_path / "staff.csv")
    page.goto(address)
    page.get_by_test_id("stMain").locator("input[type=file]").set_input_files(
        tmp_path / "staff.csv"
    )
    expect(page.get_by_text("A guess: '<b>Crew' has each value once")).to_be_visible()
    expect(row(page, "1")).to_contain_text("40,000")

    page.get_by_role("combobox", name="Pay").click()
    page.get_by_role("option", name="Bonus").click()
    page.get_by_role("button", name="Read it again").click()
    expect(page.get_by_text("pay from 'Bonus'")).to_be_visible()
    page.get_by_label("Years ahead").fill("2")
    page.get_by_text("A quick look").click()
    page.get_by_role("button", name="show the brief").click()
    brief = page.frame_locator("iframe").locator("#brief")
    expect(brief).to_contain_text("172 seats on 3 levels, a payroll of 830,000 a year")
    expect(brief).not_to_contain_text("Check this first")

    page.get_by_role("combobox", name="Assumption").fill("price of a course")
    page.get_by_role("option").first.click()
    expect(page.get_by_label("High, in %").first).to_have_value("20")
    expect(page.get_by_label("High, in %")).to_have_count(1)
    for end in ("Low", "High"):
        page.get_by_label(f"{end}, in %").fill("0")
    page.get_by_role("button", name="See the brief again").click()
    expect(page.get_by_role("button", name="Undo my changes")).to_be_visible()
    expect(page.locator("iframe")).to_have_count(1)
    expect(page.frame_locator("iframe").locator("#details")).to_contain_text("Yours: as given")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the brief").click()
    assert "Yours:" in download.value.path().read_text()
    assert page.locator("[data-testid=stException]").count() == 0
    assert (page.errors, page.outside) == ([], [])
