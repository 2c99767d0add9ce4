"""Where the program keeps its files."""

import os
import sys
from pathlib import Path

STANDARD_STREAM = "-"  # in place of a file's name: the standard input or output


def data_folder() -> Path:
    """The user's data folder, or the one that TRACER_HOME names. It may not exist yet."""
    if home := os.environ.get("TRACER_HOME"):
        return Path(home)
    import platformdirs

    return platformdirs.user_data_path("pv-iv-tracer", appauthor=False)


def default_archive() -> Path:
    return data_folder() / "archive.sqlite"


def default_log() -> Path:
    return data_folder() / "logs" / "tracer.log"


def shipped_configs() -> Path:
    """The ready bench and campaign files: inside the package once installed, else beside it."""
    package = Path(__file__).parents[1]
    installed = package / "configs"
    return installed if installed.is_dir() else package.parent / "configs"


def shipped_benches() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_configs().glob("*.toml"))}


def manual_folder() -> Path:
    """Where README.md is, with all that its links lead to: in the package, or else beside it."""
    package = Path(__file__).parents[1]
    installed = package / "manual"
    return installed if installed.is_dir() else package.parent


def sample_folder() -> Path:
    return manual_folder() / "examples" / "samples"


def manual_picture(name: str) -> Path:
    return next((manual_folder() / "docs").rglob(name))


def lock_folder() -> Path:
    """Where benches are marked as held: one folder for all the accounts of this computer.

    The temporary folder will not do: Windows and macOS give each account its own. In ProgramData,
    one account could not open a file that another had left.
    """
    if chosen := os.environ.get("TRACER_LOCKS"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("PUBLIC") or "C:/Users/Public") / "pv-iv-tracer"
    return Path("/tmp")
