import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from files import pulse, save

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
    assert not re.search(r"<script|<link|https?:|<b>|<img src=x", text)
    assert len(re.findall(r'<img [^>]*src="data:image/png', text)) == 2
    assert "<td>no contact</td><td>20</td><td>28</td>" in text
    drive = float(re.search(r"each with (\S+) times the nominal charge", text)[1])
    led_uw = float(re.search(r"<td>this run</td><td>13.0</td><td>(.*?)</td>", text)[1])
    assert drive > 1 and led_uw == pytest.approx(1200 * 13 / 128 * drive, rel=0.01)


@pytest.mark.extras
def test_chromium_shows_names_as_text(report, tmp_path):
    if not (
        browser := shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    ):
        pytest.skip("Chromium is not installed")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    options = [
        "--headless",
        *quiet,
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    dom = subprocess.run(
        [browser, *options, "--dump-dom", report.as_uri()],
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    assert "<title>&lt;b&gt;bold&amp;.csv · sparsebeat</title>" in dom
    assert "&lt;img src=x onerror" in dom
    assert dom.count("<img") == 2 and 'id="energy"' in dom
