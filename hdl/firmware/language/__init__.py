"""The language of the microprograms. `docs/reference/firmware.md` describes it."""
