"""The trades between speed and accuracy that parsers and taggers offer."""

PRESETS = ("fast", "default", "accurate")


def check_preset(preset: str) -> None:
    if preset not in PRESETS:
        raise ValueError(f"there is no preset {preset!r}: choose from {', '.join(PRESETS)}")
