"""Files shipped with the programs: icon, help, examples, schemas and export templates."""

from pathlib import Path


def resource_path(*parts: str) -> Path:
    """The path of a shipped file, in a checkout, a wheel or a bundle alike."""
    return Path(__file__).parent.joinpath(*parts)
