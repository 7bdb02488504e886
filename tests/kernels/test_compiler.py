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
from mofnet import warmup
from mofnet_kernels import signatures
from mofnet_kernels.compiler import background
from mofnet_kernels.compiler.cache import PACKAGE, cache_folders, sources_digest
from mofnet_kernels.compiler.decorators import deferred, dispatchers, entry
from mofnet_kernels.errors import CannotCompile


def test_editing_any_kernel_file_changes_the_cache_folder(tmp_path):
    assert Path(mofnet_kernels.__file__).parent == PACKAGE
    package = shutil.copytree(PACKAGE, tmp_path / "package")
    names = [sources_digest(package)]
    assert names == [cache_folders().writable.name]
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


@pytest.mark.slow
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


def test_the_short_pipeline_is_chosen_by_its_test_and_not_by_the_version(tmp_path):
    later = (
        "import numba; numba.__version__ = '0.99.0'; numba.version_info = numba.version_info._replace(short=(0, 99)); "
    )
    code = "; from mofnet_kernels.compiler.self_test import short_pipeline_works; print(short_pipeline_works())"
    ended = python(tmp_path, "-c", later + READ + code)
    assert (ended.stdout, ended.stderr) == ("[[3, 4]]\nTrue\n", "")


@pytest.mark.slow
def test_kernels_compile_without_the_internals_of_numba_and_say_so_once(tmp_path):
    (tmp_path / "later.py").write_text("""
import numba.core.codegen, numba.core.cpu
numba.njit(lambda: 1)()
del numba.core.codegen.JITCodeLibrary, numba.core.cpu.CPUTargetOptions
from mofnet_kernels.compiler.decorators import deferred, entry

@deferred
def double(number):
    return 2 * number

@entry
def more(number):
    return double(number) + 1

print(more(3))
""")
    first, second = (python(tmp_path, "-c", f"import later; {READ}") for _ in range(2))
    assert first.stdout == second.stdout == "7\n[[3, 4]]\n"
    assert first.stderr.count("three times as long") == 1 and second.stderr == ""


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_still_read(tmp_path):
    """The superuser can write anywhere, so the refusal is simulated."""
    python(tmp_path, "-c", READ)
    assert all(path.stat().st_mode & 0o044 == 0o044 for path in [tmp_path / "cache", *tmp_path.glob("cache/**/*")])
    refusing = """
import tempfile
usual = tempfile.TemporaryFile
tempfile.TemporaryFile = lambda dir: usual(dir="/no/such/folder" if dir.parent.name == "cache" else dir)
"""
    own = {"XDG_CACHE_HOME": str(tmp_path / "own")}
    ended = python(tmp_path, "-c", refusing + READ, **own)
    assert (ended.stdout, ended.stderr) == ("[[3, 4]]\n", "") and not list(tmp_path.glob("own/**/*.nbc"))
    shutil.rmtree(next(tmp_path.glob("cache/*/*")))
    assert "cannot be written" in python(tmp_path, "-c", refusing + READ, **own).stderr
    assert list(tmp_path.glob("own/**/*.nbc"))


def test_threads_that_ask_their_first_questions_at_once_leave_numba_alone(tmp_path):
    script = """
import sys, numba, mofnet
from concurrent.futures import ThreadPoolExecutor
from functools import partial
sys.setswitchinterval(1e-6)
questions = [mofnet.pareto_front, mofnet.extreme_points, mofnet.supported_points, partial(mofnet.represent, size=1)]
net = mofnet.Network([0, 0], [1, 1], [[1, 5], [3, 2]], [2, -2], upper=1)
fronts = ThreadPoolExecutor(8).map(lambda ask: ask(net), questions * 2)
print(set(map(len, fronts)), repr(numba.config.CACHE_DIR))
"""
    ended = python(tmp_path, "-c", script, MOFNET_CACHE_DIR=str(cache_folders().writable.parent))
    assert ended.stdout == "{1} ''\n" and os.listdir(tmp_path) == ["net.min"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
@pytest.mark.slow
def test_a_fork_after_ctrl_c_in_a_first_compile_works(tmp_path):
    script = """
import os, signal, threading, mofnet
from mofnet.runtime.first_run import compiling
signal.signal(signal.SIGINT, signal.default_int_handler)
compiling.announce = lambda: os.kill(os.getpid(), signal.SIGINT)
net = mofnet.Network([0, 0], [1, 1], [1, 3], [2, -2], upper=1)
try:
    mofnet.min_cost_flow(net)
except KeyboardInterrupt:
    if not os.fork():
        signal.alarm(100)
        print(mofnet.min_cost_flow(net).value, flush=True)
        os._exit(0)
    os.wait()
"""
    assert python(tmp_path, "-c", script).stdout == "4\n"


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
@pytest.mark.slow
def test_compiling_ahead_reaches_every_kernel_with_the_types_that_it_is_called_with(tmp_path, monkeypatch):
    for module in pkgutil.walk_packages([str(PACKAGE)], "mofnet_kernels."):
        import_module(module.name)
    own = [name for name, each in dispatchers.items() if each.py_func.__module__.startswith("mofnet_kernels")]
    script = "import warnings; warnings.simplefilter('ignore'); from mofnet.warmup import WARMUPS; "
    script += "from mofnet_kernels.compiler.decorators import dispatchers; [each() for each in WARMUPS]; "
    script += "print(*(name for name, each in dispatchers.items() if each.overloads))"
    reached = python(tmp_path, "-c", script, MOFNET_CACHE_DIR=str(cache_folders().writable.parent)).stdout.split()
    assert set(own) - set(reached) - set(signatures.argument_types()) == set()

    for warmup_question in (warmup.two_objectives, warmup.more_objectives):
        warmup_question()
    mofnet.pareto_front(mofnet.generate.thesis_class(1), method="epsilon")
    for name, kinds in signatures.argument_types().items():
        assert list(dispatchers[name].overloads) == [kinds], name


@pytest.mark.slow
def test_the_command_compiles_in_other_processes_and_names_a_failure(command, monkeypatch):
    monkeypatch.setattr(warmup, "FOR_TWO", ("neighbours.spread",))
    for name in ("FOR_MORE", "SELDOM", "WARMUPS"):
        monkeypatch.setattr(warmup, name, ())
    code, _, err = command("compile")
    assert (
        code == 0
        and str(cache_folders().writable) in err
        and list(cache_folders().writable.glob("*/neighbours.spread-*.nbc"))
    )
    monkeypatch.setattr(warmup, "FOR_TWO", ("no.such",))
    code, _, err = command("compile")
    assert code != 0 and "compiling no.such failed" in err


@pytest.mark.slow
def test_a_kernel_is_awaited_from_another_process_and_none_is_left_behind(tmp_path):
    script = """
from mofnet_kernels.compiler import background, cache
names = "block_search.rank_block", "neighbours.spread", "window_search.search_windows"
background.compile_ahead(names[:2], 1)
print(len(background.running), end=" ")
background.wait_for(names[0])
background.compile_ahead(names, 1)
print(all(map(cache.cached_files, names[:2])), background.running[names[2]].pid)
"""
    started, cached, left = python(tmp_path, "-c", script).stdout.split()
    assert (started, cached) == ("1", "True")
    with pytest.raises(ProcessLookupError):
        os.kill(int(left), 0)
    assert python(tmp_path, "-c", script, **{background.ALONE: "1"}).stdout == "0 "
