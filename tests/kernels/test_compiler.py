import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import mofnet_kernels
from mofnet_kernels.compiler.cache import PACKAGE, cache_folder, sources_digest
from mofnet_kernels.compiler.decorators import entry
from mofnet_kernels.errors import CannotCompile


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


READ = "import mofnet; print(mofnet.read('net.min').costs.tolist())"


def python(folder, *words, **variables):
    (folder / "net.min").write_text("p min 2 1\nn 1 1\nn 2 -1\na 1 2 0 1 3 4\n")
    variables = {**os.environ, "MOFNET_CACHE_DIR": str(folder / "cache"), **variables}
    return subprocess.run([sys.executable, *words], cwd=folder, env=variables, capture_output=True, text=True)


def test_a_cache_file_cut_short_is_compiled_again(tmp_path):
    assert python(tmp_path, "-c", READ).stdout == "[[3, 4]]\n"
    for pattern, share in (("*.nbc", 0.5), ("*.nbi", 0)):
        files = list(tmp_path.rglob(pattern))
        assert files
        for file in files:
            os.truncate(file, int(share * file.stat().st_size))
        assert python(tmp_path, "-c", READ).stdout == "[[3, 4]]\n"


def test_the_command_says_that_it_needs_the_compiler(tmp_path):
    ended = python(tmp_path, "-m", "mofnet", "solve", "net.min", NUMBA_DISABLE_JIT="1")
    assert ended.returncode == 2
    assert "unset NUMBA_DISABLE_JIT" in ended.stderr and "Traceback" not in ended.stderr


def test_kernels_compile_without_the_internals_of_numba_that_the_shortcuts_use(tmp_path):
    changes = (
        "import numba.core.codegen, numba.core.cpu; numba.njit(lambda: 1)(); "
        "del numba.core.codegen.JITCodeLibrary, numba.core.cpu.CPUTargetOptions; "
        "from mofnet_kernels.compiler.shortcuts import helper_pipeline, known_options; "
        "print(helper_pipeline(), known_options(_nrt=False)); "
    )
    assert python(tmp_path, "-c", changes + READ).stdout == "{} {}\n[[3, 4]]\n"


def test_a_kernel_that_numba_refuses_names_its_version():
    @entry
    def unfit():
        return object()

    with pytest.raises(CannotCompile, match=f"do not compile with Numba {numba.__version__}"):
        unfit()
