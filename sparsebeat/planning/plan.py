"""Gives a run the source of its samples and its build, which both depend on its signals."""

from dataclasses import replace

from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import MODES, vitals_of
from sparsebeat.planning.setup import Setup, prepare
from sparsebeat.recordings import stimulus
from sparsebeat.spec import external
from sparsebeat.spec.codes import Source
from sparsebeat.spec.config import VITALS


def _one_light(
    scene: Scene, options: RunOptions, recorded: Waveform | None, notes: list[str]
) -> Scene:
    """Returns the scene for a source that carries a single 16-bit sample."""
    if scene.red:
        notes.append(
            f"--source {options.source} carries one PPG channel, so the red channel was left out "
            "and there is no SpO2; add --sensor external to keep it"
        )
    counts = stimulus.as_counts(recorded, notes) if options.keep_dc and recorded else None
    return replace(scene, red=None, primary=counts or scene.primary)


def planned(
    scene: Scene, options: RunOptions, recorded: Waveform | None, notes: list[str]
) -> Setup:
    """`recorded` is the PPG signal as its file has it."""
    if options.source != "adc" and scene.primary:
        source = Source[options.source.upper()]
        options = replace(options, settings={**options.settings, "source": source})
        if options.sensor != external.NAME:
            scene = _one_light(scene, options, recorded, notes)
    smallest = prepare(scene, options)
    if (build := options.build) is None:
        return smallest
    config, lost = build.applied(replace(smallest.config, weights=None))
    notes += lost if build.profile else []
    # A build that was only chosen for other needs runs no more than was asked for.
    named = config.features if build.profile else set(build.added)
    vitals = vitals_of(MODES[options.mode]) & named if scene.primary else frozenset()
    notes += [
        f"this run gives no {name}: that needs a pulse, and --mode tracked"
        for name in sorted(set(build.added).intersection(VITALS) - vitals)
    ]
    return prepare(scene, replace(options, config=config, vitals=vitals))
