"""Records in new weights where they come from, without naming the people in a study."""

from collections.abc import Iterable
from dataclasses import replace

from sparsebeat.recordings import fingerprint
from sparsebeat.spec import terms
from sparsebeat.spec.weights import Weights, public_recordings

UNNAMED = "unnamed"


def _shareable_name(name: str, known: str) -> str:
    """A public recording gets its usual name. Any other is identified by its fingerprint alone."""
    if terms.notices_for([name]) or not known:
        return name
    public = public_recordings().items()
    copies = (usual for usual, other in public if fingerprint.is_among(known, [other]))
    return next(copies, UNNAMED)


def recorded(weights: Weights, further_terms: Iterable[str]) -> Weights:
    """Adds the notices of the public recordings that the weights have seen, and further ones."""
    seen = [(_shareable_name(name, known), known) for name, known in weights.seen]
    notices = (*weights.terms, *terms.notices_for(name for name, _ in seen), *further_terms)
    emptied = replace(weights, trained_on=(), fingerprints=(), terms=tuple(dict.fromkeys(notices)))
    return emptied.having_seen(seen)
