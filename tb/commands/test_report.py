import base64
import json
import re
import shutil
import zlib
from dataclasses import replace

import numpy as np
import pytest
from files import pulse, save

import sparsebeat
from sparsebeat.models import night

HOSTILE = "<img src=x onerror=document.title='owned'>"


@pytest.fixture
def report(command, tmp_path):
    time, light = pulse(40)
    light[1200:1400] = np.nan
    path = save(tmp_path / "<b>bold&.csv", {"time": time, HOSTILE: light})
    assert command("sim", path, "--engine", "model", "--out", tmp_path)[0] == 0
    return tmp_path / "report.html"


def test_it_loads_nothing_and_names_the_invalid_span(report):
    text = report.read_text()
    markup = re.sub(r"<script>.*?</script>", "", text, flags=re.DOTALL)
    assert not re.search(r"<link|https?:|<b>|<img|<script src", markup)
    assert "default-src 'none'" in markup and markup.count('<div class="plot"') == 3
    assert "<td>no contact</td><td>20</td><td>28</td>" in text
    drive = float(re.search(r"each with (\S+) times the nominal charge", text)[1])
    rows = re.findall(r"<tr><td>(?:this run|nominal.*?)</td>(.*)</tr>", text)
    own, every = ([float(c.replace(",", "")) for c in re.findall(r"[\d.,]+", row)] for row in rows)
    assert own[2] == pytest.approx(1200 * 13 / 128 * drive, rel=0.01) and every[2] == 1200
    energy = float(re.search(r"an LED energy of (\S+) nominal", text)[1])
    assert energy == pytest.approx(128 * own[2] / every[2], abs=0.1)
    assert own[6] == pytest.approx(sum(own[2:6]), abs=0.2) and own[4] > 0
    assert own[7] == pytest.approx(30e-3 * 3.7 / (own[6] * 1e-6) / 24, abs=0.1)


@pytest.fixture
def browser():
    """Opens a file offline. The test fails on any error of the page, or any request."""
    api = pytest.importorskip("playwright.sync_api", reason="the extra `browser` is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not installed")
    faults = []
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page(offline=True)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))

        def opened(path):
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-ready]", timeout=120_000)
            return page

        yield opened
    assert not faults


@pytest.mark.extras
def test_chromium_shows_names_as_text(report, browser):
    page = browser(report)
    assert page.title() == "<b>bold&.csv · sparsebeat" and HOSTILE in page.inner_text("body")
    assert page.locator(".plot .main-svg").count() >= 3 and page.locator("#energy").count() == 1


@pytest.mark.extras
def test_the_plots_zoom_together_down_to_single_beats(command, browser, tmp_path):
    time_s, infrared, red = next(night.hours(1))[:, : 2400 * night.RATE_HZ]
    path = save(tmp_path / "a.csv", {"time": 1_700_000_000 + time_s, "ir": infrared, "red": red})
    command("sim", path, "--engine", "model", "--with", "rhythm", "--out", tmp_path)
    page = browser(tmp_path / "report.html")

    def views():
        return page.locator(".plot").evaluate_all("all => all.map(p => p.layout.xaxis.range)")

    def settled(before):
        page.locator("#view").filter(has_not_text=before).wait_for()
        assert len({tuple(view) for view in views()}) == 1 < len(views())
        return page.inner_text("#view")

    shown = page.inner_text("#view")
    assert shown == "22:13:20.0 to 22:53:20.0"
    (area := page.locator(".plot .nsewdrag").first).scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 100, steps=3)
    page.mouse.up()
    shown = settled(shown)
    assert views()[0] == pytest.approx([600, 1200], abs=10)

    page.click("text='10 s'")
    shown = settled(shown)
    signal, fired, beats = page.locator(".plot").nth(1).evaluate("p => p.data.map(t => [t.x, t.y])")
    assert signal[1] == pytest.approx(np.interp(signal[0], time_s, infrared), abs=10)
    assert len(signal[0]) >= 10 * night.RATE_HZ and 125 < len(fired[0]) < 135
    assert (
        10 <= len(beats[0]) <= 13
        and "22:28:2" in page.locator(".xaxislayer-above").first.text_content()
    )
    page.click("text='All'")
    assert settled(shown) == "22:13:20.0 to 22:53:20.0"


def test_eight_hours_of_noise_on_every_channel_stay_under_15_mb():
    rng, short = np.random.default_rng(0), pulse(20)[1]
    results = sparsebeat.simulate(
        sparsebeat.Recording("a", sparsebeat.Waveform(short, 64)), engine="model"
    )
    ppg, ecg, axis = (sparsebeat.Waveform(rng.random(8 * 3600 * hz), hz) for hz in (64, 128, 32))
    end_s = np.arange(8.0, 8 * 3600 + 1, 2)
    columns = {name: rng.random(len(end_s)) for name in results.to_pandas().select_dtypes(float)}
    columns |= {
        name: np.resize(getattr(results, name), len(end_s))
        for name in set(results.to_pandas()) - set(columns)
    }
    scene = replace(results.run.setup.scene, ecg_mv=ecg, acceleration_g=(axis,) * 3)
    run = replace(results.run, signal=ppg, setup=replace(results.run.setup, scene=scene))
    columns |= {
        "start_s": end_s - 8,
        "end_s": end_s,
        "spectra": rng.integers(0, 999, (len(end_s), 64)),
    }
    text = replace(results, run=run, **columns).report()
    assert len(text.encode()) < 15e6
    panels = json.loads(re.search(r'application/json">(.*?)</script>', text)[1])["panels"]
    wave = next(panel for panel in panels if panel["title"] == "ECG")["traces"][0]
    assert len(zlib.decompress(base64.b64decode(wave["codes"]["data"]))) >= 8 * 3600 * 100
