"""The options of a simulation, which `sim` and `score` share, and the setup that they give."""

import argparse
from dataclasses import dataclass, replace

from sparsebeat.commands import options
from sparsebeat.files.front_end_file import load_front_end
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.planning import sampling
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import MODES, vitals_of
from sparsebeat.planning.setup import Setup, prepare
from sparsebeat.recordings import stimulus
from sparsebeat.recordings.recording import Recording
from sparsebeat.report.readings import Run
from sparsebeat.simulation.results import Results
from sparsebeat.simulation.run import ENGINES, execute
from sparsebeat.spec import external
from sparsebeat.spec.codes import Source
from sparsebeat.spec.config import VITALS


def add_arguments(parser: argparse.ArgumentParser, engine: str) -> None:
    parser.add_argument("--mode", choices=MODES, default="tracked")
    parser.add_argument(
        "--cr",
        metavar="N",
        help="the compression ratio: 1, 8 to 64, or auto (default: 10; 1 for a free-running "
        "sensor)",
    )
    parser.add_argument("--engine", choices=ENGINES, help=f"default: {engine}")
    parser.add_argument(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="the seed of the noise and the synthetic pulse",
    )
    parser.add_argument("--keep-dc", action="store_true", help="keep the recording's own perfusion")
    parser.add_argument(
        "--source",
        choices=("adc", "stream", "host"),
        default="adc",
        help="how samples reach the core",
    )
    parser.add_argument(
        "--sensor-rate",
        type=float,
        metavar="HZ",
        help="with --sensor external, simulate a free-running sensor at this rate",
    )
    options.add_perfusion(parser)
    options.add_weights(parser)
    options.add_front_end(parser)
    options.add_pattern(parser)
    options.add_duty(parser)
    options.add_curve(parser)
    options.add_core(parser)
    options.add_build(parser, "the smallest that will do")
    options.add_reading(parser)


@dataclass(frozen=True)
class Plan:
    """It holds the contents of the files that the options name, so a worker needs none of them."""

    arguments: argparse.Namespace
    chosen: RunOptions

    def _one_light(self, scene: Scene, counted: Waveform | None, notes: list[str]) -> Scene:
        """The scene for a source that carries a single 16-bit sample."""
        if scene.red:
            notes.append(
                f"--source {self.arguments.source} carries one PPG channel, so the red channel was "
                "left out and there is no SpO2; add --sensor external to keep it"
            )
        counts = stimulus.as_counts(counted, notes) if self.arguments.keep_dc and counted else None
        return replace(scene, red=None, primary=counts or scene.primary)

    def setup(self, scene: Scene, recording: Recording | None, notes: list[str]) -> Setup:
        arguments, chosen = self.arguments, self.chosen
        if arguments.source != "adc" and scene.primary:
            source = Source[arguments.source.upper()]
            chosen = replace(chosen, settings={**chosen.settings, "source": source})
            if arguments.sensor != external.NAME:
                scene = self._one_light(scene, recording.ppg if recording else None, notes)
        smallest = replace(prepare(scene, chosen).config, weights=None)
        config = options.config(arguments, smallest, quiet=not arguments.profile)
        # A build that was only chosen for other needs runs no more than was asked for.
        named = config.features if arguments.profile else set(arguments.added)
        vitals = vitals_of(MODES[arguments.mode]) & named if scene.primary else frozenset()
        notes += [
            f"this run gives no {name}: that needs a pulse, and --mode tracked"
            for name in sorted(set(arguments.added).intersection(VITALS) - vitals)
        ]
        return prepare(scene, replace(chosen, config=config, vitals=vitals))

    def simulate(self, recording: Recording) -> Results:
        scene, notes = stimulus.scene_for(
            recording, keep_dc=self.arguments.keep_dc, perfusion_percent=self.arguments.perfusion
        )
        setup = self.setup(scene, recording, notes)
        run = Run(setup, recording.name, [recording.summary()], recording.ppg, recording=recording)
        return execute(setup, self.chosen.engine, notes=recording.notes + notes, run=run)


def of(arguments: argparse.Namespace, engine: str, **fields: int) -> Plan:
    """`fields` are further register fields."""
    if engine == "c" and not arguments.afe:
        arguments.sensor = arguments.sensor or external.NAME
    chosen = RunOptions(
        mode=arguments.mode,
        cr=arguments.cr and sampling.checked_ratio(arguments.cr),
        pattern=options.pattern(arguments),
        sleep=arguments.sleep,
        every=arguments.every,
        curve=arguments.curve,
        settings=options.fields(arguments) | fields,
        afe=arguments.afe and load_front_end(arguments.afe),
        sensor=arguments.sensor,
        sensor_rate_hz=arguments.sensor_rate,
        seconds=arguments.seconds,
        engine=engine,
        seed=arguments.seed,
        weights=options.weights(arguments),
    )
    return Plan(arguments, chosen)
