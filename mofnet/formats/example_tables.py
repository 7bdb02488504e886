"""The example networks: inside the package when it is installed from a wheel, and beside it in a clone."""

from pathlib import Path

from mofnet.errors import InputError
from mofnet.formats.files import replacing


def example_folder() -> Path:
    package = Path(__file__).parent.parent
    return package / "examples" if (package / "examples").is_dir() else package.parent / "examples"


def example_names() -> list[str]:
    return sorted(path.name.removesuffix("_nodes.csv") for path in example_folder().glob("*_nodes.csv"))


def copy_examples(folder: Path) -> None:
    """Nothing is written if that would overwrite a file with other content."""
    copies = {folder / path.name: path.read_bytes() for path in sorted(example_folder().iterdir())}
    for path, content in copies.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs from the example: name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in copies.items():
        with replacing(path) as file:
            file.write(content)
