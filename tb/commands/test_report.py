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
    assert len(re.findall(r'<img [^>]*src="data:image/png', text)) == 3
    assert "<td>no contact</td><td>20</td><td>28</td>" in text
    drive = float(re.search(r"each with (\S+) times the nominal charge", text)[1])
    rows = re.findall(r"<tr><td>(?:this run|nominal.*?)</td>(.*)</tr>", text)
    own, every = ([float(c.replace(",", "")) for c in re.findall(r"[\d.,]+", row)] for row in rows)
    assert own[2] == pytest.approx(1200 * 13 / 128 * drive, rel=0.01) and every[2] == 1200
    share = float(re.search(r"(\S+)% of the energy of firing", text)[1])
    assert share == pytest.approx(100 * own[2] / every[2], abs=0.1)
    assert own[6] == pytest.approx(sum(own[2:6]), abs=0.2) and own[4] > 0
    assert own[7] == pytest.approx(30e-3 * 3.7 / (own[6] * 1e-6) / 24, abs=0.1)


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
    assert dom.count("<img") == 3 and 'id="energy"' in dom
