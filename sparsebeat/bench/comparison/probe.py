"""A script that runs recordings through whichever commit of sparsebeat is on its path.

It uses only the public Python interface, which every release keeps. Its arguments are a JSON file
with the task, and the file of arrays to write.
"""

import json
import sys
from pathlib import Path

import numpy as np

import sparsebeat


def main(task_file: str, out: str) -> None:
    task, weights, arrays = json.loads(Path(task_file).read_bytes()), None, {}
    if task["study"]:
        weights = sparsebeat.train(task["study"], seed=task["seed"], only="tracker", jobs=1).weights
    for number, (record, seed) in enumerate(task["records"]):
        loaded = sparsebeat.load(record)
        run = sparsebeat.simulate(loaded, engine="model", cr=task["cr"], seed=seed, weights=weights)
        arrays[str(number)] = [run.end_s, run.hr_bpm, run.valid, run.confidence, run.led_energy]
    np.savez(out, allow_pickle=False, **arrays)


if __name__ == "__main__":
    main(*sys.argv[1:])
