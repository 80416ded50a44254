"""What `sim` and `board` read, and the files that both write."""

import argparse
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.files import outputs
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.planning.setup import Setup, trimmed
from sparsebeat.recordings import beside, recording, stimulus
from sparsebeat.recordings.recording import Recording
from sparsebeat.references import sources
from sparsebeat.references.kinds import Reference
from sparsebeat.report import budget, page, summary, tables
from sparsebeat.report.readings import Run
from sparsebeat.simulation.results import Results

FILES = ("results.csv", "beats.csv", "intervals.csv", "samples.csv", "summary.json", "report.html")


@dataclass
class Input:
    name: str
    summary: str
    scene: Scene
    signal: Waveform | None
    reference: Reference | None
    notes: list[str] = field(default_factory=list)
    files: list[Path | None] = field(default_factory=list)
    recording: Recording | None = None

    def run(self, setup: Setup, arguments: argparse.Namespace) -> Run:
        """With the command that asked for it."""
        command = shlex.join(["sparsebeat", *arguments.words])
        return Run(
            setup,
            self.name,
            [self.summary],
            self.signal,
            {"command": command},
            recording=self.recording,
        )


def recorded(
    given: Path,
    arguments: argparse.Namespace,
    *,
    reference: str | None = None,
    keep_dc: bool = False,
    perfusion_percent: float | None = None,
) -> Input:
    loaded = recording.load(given, **options.reading(arguments))
    scene, notes = stimulus.scene_for(loaded, keep_dc=keep_dc, perfusion_percent=perfusion_percent)
    return Input(
        loaded.name,
        loaded.summary(),
        trimmed(scene, arguments.seconds),
        loaded.ppg,
        sources.opened(reference, loaded) if reference or loaded.ppg else None,
        loaded.notes + notes,
        [*beside.files(given, options.reading(arguments)), sources.located(reference, given)],
        loaded,
    )


def write_files(
    folder: outputs.Folder,
    given: Input,
    results: Results,
    lines: Sequence[str],
    reference: Mapping[float, float],
    battery_mah: float = budget.BATTERY_MAH,
) -> None:
    results = replace(results, notes=given.notes + results.notes)
    files = {"results.csv": tables.results_csv(results), **tables.beat_files(results)}
    files |= {"samples.csv": tables.samples_csv(results)} if results.samples else {}
    files["summary.json"] = summary.dumps(results)
    files["report.html"] = page.render(results, lines, reference, battery_mah)
    folder.write(files, stale=[name for name in FILES if name not in files])
