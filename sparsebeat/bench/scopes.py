"""Which code determines each kind of result. The caches' keys and the results' stamps hash it."""

from functools import cache

from sparsebeat.bench import code_hash

PRESENTATION = (
    *("bench.plots", "bench.markdown", "report.style", "study.page", "report.caveats"),
    *("spec.terms", "study.provenance"),
)
PLUMBING = (
    *("bench.cache", "bench.scopes", "simulation.workers", "engines.toolchain"),
    *("planning.pattern_trial", "files.outputs"),
)
"""It decides where and whether a run takes place, and not what the run gives."""
REPORTS = (
    *("report.page", "report.summary", "report.figures", "report.tables"),
    *(f"simulation.results.Results.{name}" for name in ("score", "estimated_lag_s", "report")),
)
HARDWARE = (
    *("hdl", "engines", "export", "clib", "host.driver.Driver", "spec.schedule", "spec.silicon"),
    *("simulation.runners.RtlRunner", "simulation.c_runner", "simulation.check"),
)
"""A run of the golden model uses none of it."""
BESIDE_THE_MODEL = (*PRESENTATION, *PLUMBING, *REPORTS, *HARDWARE)

_NETWORKS = ("spec.weights", "spec.layouts", "spec.breathing.BREATHING", "spec.network.TRACKER")
_BESIDE_THE_FEATURES = (
    *(f"models.golden.{name}" for name in ("rate", "validity", "vitals", "light_control")),
    *(f"models.golden.{name}" for name in ("steering", "oximetry", "beat_budget")),
    *(f"models.golden.{name}" for name in ("prominence", "beats", "qrs", "ecg_sampler", "sensors")),
    *("models.golden.tracker.Tracker._oximetry", "models.parts"),
)
"""In an open-loop run, each of them is either unused, or cannot change the samples."""
TRACKER = ("models.golden.tracker", *_NETWORKS)

_RUN = ["bench.traces.observed", "bench.traces.closed_loop"]
_CACHES: dict[str, tuple[list[str], tuple[str, ...]]] = {
    "reading": (["training.corpus.load", "training.breathing.clips.load"], ()),
    "tracker clips": (["training.examples.group", "training.corpus.Source"], ()),
    "tracker weights": (["training.recipe.train"], ()),
    "breathing clips": (["training.breathing.examples.group"], ()),
    "breathing weights": (["training.breathing.recipe.train"], ()),
    "features": (_RUN, (*_BESIDE_THE_FEATURES, *_NETWORKS)),
    "rates": (["bench.traces.tracked"], ()),
    "traces": (_RUN, ()),
    "stresses": (["bench.stresses"], ()),
    "peers": (["bench.baselines"], ()),
}
"""For each kind of cached result: the functions that make it, and what they leave unused."""


@cache
def code_key(kind: str) -> str:
    roots, unused = _CACHES[kind]
    return code_hash.digest(roots, (*BESIDE_THE_MODEL, *unused))
