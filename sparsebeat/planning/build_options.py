"""What a user can choose about a build, as changes to a default one."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sparsebeat.errors import InputError
from sparsebeat.spec.config import PRESETS, Config, DroppedFeatureWarning


@dataclass(frozen=True, kw_only=True)
class BuildOptions:
    profile: str | None = None
    added: Sequence[str] = ()
    removed: Sequence[str] = ()
    fields: Mapping[str, Any] = field(default_factory=dict)
    """Of `Config`."""

    def applied(self, default: Config, **changes: Any) -> tuple[Config, list[str]]:
        """Returns the build, and a note for each feature of the preset that it has lost."""
        if both := set(self.added) & set(self.removed):
            raise InputError(f"{min(both)} is named by both --with and --without")
        if self.fields.get("sensor"):  # it leaves out what a preset has and it cannot serve
            changes |= {"beats": False, "ecg": False}
        changes |= dict.fromkeys(self.added, True) | dict.fromkeys(self.removed, False)
        kept = {name: getattr(default, name) for name in ("photodiodes", "offset_dac_bits")}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DroppedFeatureWarning)
            try:
                preset = PRESETS[self.profile] if self.profile else default
                built = preset.changed(**{**kept, **changes, **self.fields})
            except ValueError as error:
                raise InputError(str(error)) from None
        return built, [str(warning.message) for warning in caught]
