"""The notices that weights must carry for the public data sets that they were trained on."""

import re
from collections.abc import Iterable

RESEARCH_ONLY = "For research only."
"""A notice begins with these words if it does not allow commercial use."""

_ODC_BY = (
    "which is made available under the Open Data Commons Attribution License 1.0: "
    "https://opendatacommons.org/licenses/by/1-0/"
)
_ALKHOURY_LICENCE = """MIT License

Copyright (c) 2022 Ludvik Alkhoury

Permission is hereby granted, free of charge, to any person obtaining a copy
of this software and associated documentation files (the "Software"), to deal
in the Software without restriction, including without limitation the rights
to use, copy, modify, merge, publish, distribute, sublicense, and/or sell
copies of the Software, and to permit persons to whom the Software is
furnished to do so, subject to the following conditions:

The above copyright notice and this permission notice shall be included in all
copies or substantial portions of the Software.

THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR
IMPLIED, INCLUDING BUT NOT LIMITED TO THE WARRANTIES OF MERCHANTABILITY,
FITNESS FOR A PARTICULAR PURPOSE AND NONINFRINGEMENT. IN NO EVENT SHALL THE
AUTHORS OR COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR OTHER
LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR OTHERWISE, ARISING FROM,
OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN THE
SOFTWARE."""

_NOTICES = {
    r"motion/bami1_\d+": (
        f"{RESEARCH_ONLY} Contains information from BAMI-I (Lee, Chung and Lee, IEEE Sensors "
        "Journal 2018), which is for academic use, with citation."
    ),
    r"motion/spc\d+": (
        f"{RESEARCH_ONLY} Contains information from the IEEE Signal Processing Cup 2015 (Zhang, Pi "
        "and Liu, IEEE TBME 2015), which was released for that contest. No licence was found."
    ),
    r"theatre/capno\d+": (
        f"{RESEARCH_ONLY} Contains information from CapnoBase (Karlen et al., IEEE TBME 2013), "
        "which is free for research, with citation."
    ),
    r"paced/marsh\d+": (
        f"{RESEARCH_ONLY} Contains information from MARSH (Pirhonen and Vehkaoja, Biomedical "
        "Signal Processing and Control 2020), which is for academic research, with citation."
    ),
    r"dalia/(dalia|no-acc)\d+": (
        f"{RESEARCH_ONLY} Contains information from PPG-DaLiA (Reiss, Indlekofer, Schmidt and Van "
        "Laerhoven, Sensors 2019), of which some copies state non-commercial terms."
    ),
    r"rhythm/(af|other)\d+": (
        "Contains information from MIMIC PERform AF (Charlton et al., Physiological Measurement "
        "2022), which is made available under the Open Database License 1.0: "
        "https://opendatacommons.org/licenses/odbl/1-0/"
    ),
    r"daily/galaxy\d+": (
        "Contains information from GalaxyPPG (KAIST Interactive Computing Lab; Zenodo record "
        "14635823), which is reported to be licensed under CC BY 4.0: "
        "https://creativecommons.org/licenses/by/4.0/"
    ),
    r"rest/bidmc\d+": (
        "Contains information from the BIDMC PPG and Respiration Dataset 1.0.0 (Pimentel, Johnson, "
        f"Charlton and Clifton; PhysioNet), {_ODC_BY}"
    ),
    r"gym/s\d_(walk|run|(low|high)_bike)": (
        "Contains information from Wrist PPG During Exercise 1.0.0 (Jarchi and Casson; PhysioNet), "
        f"{_ODC_BY}"
    ),
    r"alarms/(slow|fast)\d+": (
        "Contains information from the PhysioNet/Computing in Cardiology Challenge 2015 (Clifford, "
        f"Silva, Moody and Mark), {_ODC_BY}"
    ),
    r"colours/(wrist|palm)\d+": (
        "Contains information from the recordings of Alkhoury et al. (Dual Wavelength "
        "Photoplethysmography Framework for Heart Rate Calculation, Sensors 2022), which have the "
        f"following licence.\n\n{_ALKHOURY_LICENCE}"
    ),
}
"""By the names that a set's records have in the reference data."""


def notices_for(names: Iterable[str]) -> tuple[str, ...]:
    """Returns the notice of each public data set that has a record among these names."""
    names = list(names)
    return tuple(
        notice
        for records, notice in _NOTICES.items()
        if any(map(re.compile(records).fullmatch, names))
    )


def are_restricted(notices: Iterable[str]) -> bool:
    return any(notice.startswith(RESEARCH_ONLY) for notice in notices)
