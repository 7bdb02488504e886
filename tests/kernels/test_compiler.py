import shutil
from pathlib import Path

import mofnet_kernels
from mofnet_kernels.compiler.cache import PACKAGE, cache_folder, sources_digest


def test_editing_any_kernel_file_changes_the_cache_folder(tmp_path):
    assert Path(mofnet_kernels.__file__).parent == PACKAGE
    package = shutil.copytree(PACKAGE, tmp_path / "package")
    names = [sources_digest(package)]
    assert names == [Path(cache_folder()).name]
    (package / "one/two").mkdir(parents=True)
    (package / "one/two/nested.py").touch()
    for source in package.rglob("*.py"):
        source.write_text(source.read_text() + "# edited")
        names.append(sources_digest(package))
    assert len(set(names)) == len(names) > 20
