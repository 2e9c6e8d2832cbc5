"""The newcomer's path: a wheel, in an environment that holds only what it declares.

The libraries are linked in from this environment, so that nothing is downloaded.
"""

import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.flows.folders import small_inputs
from tests.flows.processes import started, until_said

PROJECT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps"]
# What Prefect's users keep in their own folders.
CLASHES = ["pipeline.py", "pipeline/__init__.py", "flows.py", "flows/__init__.py"]

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the libraries are linked in")


def needed(requirements, extras, found):
    """The distributions behind these requirements, and behind theirs."""
    for requirement in map(Requirement, requirements or []):
        marker = requirement.marker
        if marker is None or any(marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            distribution = metadata.distribution(requirement.name)
            key = (distribution.name, frozenset(requirement.extras))
            if key not in found:
                found[key] = distribution
                needed(distribution.requires, requirement.extras, found)
    return found.values()


def build(folder):
    """From a git URL where there is git, which also shows that nothing needed is ignored."""
    source = folder / "source"
    for name in ("pipeline", "flows"):
        shutil.copytree(PROJECT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(PROJECT / name, source)
    address = str(source)
    if shutil.which("git"):
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            subprocess.run([*git, *arguments], cwd=source, check=True, capture_output=True)
        address = f"git+{source.as_uri()}"
    subprocess.run(
        [*PIP, "wheel", *OFFLINE, "--no-build-isolation", "-w", folder, address], check=True
    )
    return next(folder.glob("stocksigma-*.whl"))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment's folder of commands, and the top-level names that the wheel brought."""
    tmp_path = tmp_path_factory.mktemp("wheel")
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    subprocess.run(
        [*PIP, "--python", home / "bin/python", "install", *OFFLINE, build(tmp_path)], check=True
    )
    site = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (ours,) = metadata.distributions(name="stocksigma", path=[str(site)])
    names = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    for distribution in needed(ours.requires, [], {}):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (site / name).exists():
                (site / name).symlink_to(distribution.locate_file(name))
    return home / "bin", names


@pytest.fixture
def run(installed, tmp_path, monkeypatch):
    """Run one of the environment's commands in an empty folder. Gives all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)

    def run(program, *arguments, status=0):
        done = subprocess.run([installed[0] / program, *arguments], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done.stdout + done.stderr

    return run


def lay_out(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("raise SystemExit('the user\\'s own module was imported')\n")


def test_only_our_own_names_are_installed(installed):
    assert installed[1] == {"stocksigma", "stocksigma_flows"}


def test_a_newcomers_commands_work(run):
    def stocksigma(command, status=0):
        return run("stocksigma", *command.split(), status=status)

    lay_out("pipeline/__init__.py", "flows.py")
    assert "prefect.yaml" in stocksigma("init")
    assert "SIMULATED DATA" in stocksigma("run")
    assert Path("data/processed/latest/report.html").is_file()
    assert "0.073" in stocksigma("advise melsy --k 3.279 --q-hat 0.235 --q-var 0.114 --n 7 --m 0.2")
    assert "pfmc-2011" in stocksigma("advise pfmc data/raw/simulated_ofls.csv --policy pfmc-2011")
    assert "overfishing" in stocksigma("simulate --direct --replicates 10")
    assert "pip install prefect-dask" in stocksigma("simulate --workers 2", status=2)


@pytest.mark.parametrize("clash", CLASHES)
def test_a_users_module_of_either_name_is_left_alone(run, clash):
    lay_out(clash)
    buffer = ["buffer", "--sigma", "0.36", "--p-star", "0.45"]
    assert "0.9558" in run("stocksigma", *buffer)
    assert "0.9558" in run("python", "-m", "stocksigma", *buffer)
    script = "import stocksigma, stocksigma_flows; print(stocksigma.buffer(0.36, 0.45))"
    assert "0.9557" in run("python", "-c", script)


# A package hides a module of its name, so two folders are needed to hold all four.
@pytest.mark.parametrize("clashes", [(CLASHES[0], CLASHES[3]), (CLASHES[1], CLASHES[2])])
def test_serve_publishes_beside_a_users_modules(installed, run, prefect_api, clashes):
    lay_out(*clashes)
    small_inputs()
    serve = ["stocksigma", "serve", "--no-report", "--settle", "0"]
    with started(*serve, python=installed[0] / "python", PREFECT_API_URL=prefect_api) as process:
        until_said(process, "Tables:")
        process.terminate()
        assert process.wait(120) == 0
    assert "Traceback" not in process.said()


def test_the_logger_is_still_called_pipeline(run):
    lay_out("pipeline.py")
    small_inputs()
    Path("data/raw/stocks.csv").write_text("stock,group\nsimulated 000000,all\n")
    script = (
        "import logging, stocksigma;"
        "logging.getLogger('pipeline').addHandler(logging.FileHandler('heard.txt'));"
        "stocksigma.analyse_files('data/raw')"
    )
    run("python", "-c", script)
    assert "The group 'all' is shown as" in Path("heard.txt").read_text()
