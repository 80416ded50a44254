"""Load a recording, run it through the Verilog, and use the results as arrays."""

import sys

import numpy as np

import sparsebeat

if len(sys.argv) > 1:
    recording = sparsebeat.load(sys.argv[1])
else:
    time_s = np.arange(0, 20, 1 / 100)
    pulse = sparsebeat.Waveform(np.sin(2 * np.pi * 1.25 * time_s), rate_hz=100)
    recording = sparsebeat.Recording("a sine", ppg=pulse)

results = sparsebeat.simulate(recording, cr=10)
print(
    f"{np.median(results.hr_bpm[results.valid]):.0f} bpm from {results.led_pulses.sum()} LED pulses"
)
