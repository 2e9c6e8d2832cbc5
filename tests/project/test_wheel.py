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

PROJECT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps"]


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


@pytest.mark.skipif(sys.platform == "win32", reason="the libraries are linked in")
def test_the_wheel_works_in_an_empty_folder(tmp_path):
    home, work = tmp_path / "environment", tmp_path / "work"
    venv.create(home, symlinks=True)
    subprocess.run(
        [*PIP, "--python", home / "bin/python", "install", *OFFLINE, build(tmp_path)], check=True
    )
    site = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (ours,) = metadata.distributions(name="stocksigma", path=[str(site)])
    for distribution in needed(ours.requires, [], {}):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (site / name).exists():
                (site / name).symlink_to(distribution.locate_file(name))
    work.mkdir()

    def run(command, status=0):
        done = subprocess.run(
            [home / "bin/stocksigma", *command.split()], cwd=work, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done.stdout + done.stderr

    run("init")
    assert "SIMULATED DATA" in run("run")
    assert (work / "data/processed/latest/report.html").is_file()
    assert "0.073" in run("advise melsy --k 3.279 --q-hat 0.235 --q-var 0.114 --n 7 --m 0.2")
    assert "pfmc-2011" in run("advise pfmc data/raw/simulated_ofls.csv --policy pfmc-2011")
    assert "overfishing" in run("simulate --direct --replicates 10")
    assert "[dask]" in run("simulate --workers 2", status=2)
