import os
import pkgutil
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numba
import pytest

import mofnet
import mofnet_kernels
from mofnet import rehearsals
from mofnet_kernels import foreseen
from mofnet_kernels.compiler import background
from mofnet_kernels.compiler.cache import PACKAGE, cache_folder, sources_digest
from mofnet_kernels.compiler.decorators import deferred, dispatchers, entry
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
        "from mofnet_kernels.compiler.shortcuts import known_options; "
        "from mofnet_kernels.compiler.pipeline import pipeline; "
        "print(pipeline(whole=True), known_options(_nrt=False)); "
    )
    assert python(tmp_path, "-c", changes + READ).stdout == "{} {}\n[[3, 4]]\n"


def test_a_kernel_that_numba_refuses_names_its_version():
    @entry
    def unfit():
        return object()

    with pytest.raises(CannotCompile, match=f"do not compile with Numba {numba.__version__}"):
        unfit()


@deferred
def _unfit_helper(number):
    return object()


def test_a_deferred_helper_is_compiled_only_when_it_is_reached():
    @entry
    def halve(number):
        return _unfit_helper(number) if number & 1 else number >> 1

    assert halve(6) == 3
    with pytest.raises(CannotCompile):
        halve(5)


@pytest.mark.filterwarnings("ignore")
def test_compiling_ahead_reaches_every_kernel_with_the_types_that_it_is_called_with(tmp_path, monkeypatch):
    for module in pkgutil.walk_packages([str(PACKAGE)], "mofnet_kernels."):
        import_module(module.name)
    own = [name for name, each in dispatchers.items() if each.py_func.__module__.startswith("mofnet_kernels")]
    script = "import warnings; warnings.simplefilter('ignore'); from mofnet.rehearsals import REHEARSALS; "
    script += "from mofnet_kernels.compiler.decorators import dispatchers; [each() for each in REHEARSALS]; "
    script += "print(*(name for name, each in dispatchers.items() if each.overloads))"
    reached = python(tmp_path, "-c", script, MOFNET_CACHE_DIR=str(Path(cache_folder()).parent)).stdout.split()
    assert set(own) - set(reached) - set(foreseen.argument_types()) == set()

    for rehearsal in (rehearsals.two_objectives, rehearsals.more_objectives):
        rehearsal()
    mofnet.pareto_front(mofnet.generate.thesis_class(1), method="epsilon")
    for name, kinds in foreseen.argument_types().items():
        assert list(dispatchers[name].overloads) == [kinds], name


def test_the_command_compiles_in_other_processes_and_names_a_failure(command, monkeypatch):
    monkeypatch.setattr(rehearsals, "FOR_TWO", ("neighbours.spread",))
    for name in ("FOR_MORE", "SELDOM", "REHEARSALS"):
        monkeypatch.setattr(rehearsals, name, ())
    code, _, err = command("compile")
    assert code == 0 and cache_folder() in err and list(Path(cache_folder()).glob("*/neighbours.spread-*.nbc"))
    monkeypatch.setattr(rehearsals, "FOR_TWO", ("no.such",))
    code, _, err = command("compile")
    assert code != 0 and "compiling no.such failed" in err


def test_a_kernel_is_awaited_from_another_process_and_none_is_left_behind(tmp_path):
    script = """
from mofnet_kernels.compiler import background, cache
names = "workspace.rank_block", "neighbours.spread", "window_search.search_windows"
background.foresee(names[:2], 1)
print(len(background.running), end=" ")
background.wait_for(names[0])
background.foresee(names, 1)
print(all(map(cache.cached_files, names[:2])), background.running[names[2]].pid)
"""
    started, cached, left = python(tmp_path, "-c", script).stdout.split()
    assert (started, cached) == ("1", "True")
    with pytest.raises(ProcessLookupError):
        os.kill(int(left), 0)
    assert python(tmp_path, "-c", script, **{background.ALONE: "1"}).stdout == "0 "
