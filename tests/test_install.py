"""Installed outside the checkout, the package makes a certificate. Its dependencies are borrowed from
this environment.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from importlib.metadata import packages_distributions

import pytest

import calsheet
from tests.places import ROOT, TRANSDUCER, judge


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for name in ("engine", "templates"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


def as_wheel(source, pip):
    run(*pip("wheel"), "--wheel-dir", source.parent, source)
    return next(source.parent.glob("calsheet-*.whl"))


def as_git_url(source, _):
    for arguments in (["init"], ["add", "."], ["commit", "--message", "Copy"]):
        run(judge("git"), "-c", "user.name=Test", "-c", "user.email=test@example.org", *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("packaged", [as_wheel, as_git_url])
def test_an_installed_copy_certifies_and_holds_every_file(source, tmp_path, packaged):
    def pip(command):
        return sys.executable, "-m", "pip", command, "--no-deps", "--no-index", "--no-build-isolation"

    site, files = (
        tmp_path / "site",
        {path.name for name in ("engine", "templates") for path in (source / name).rglob("*.*")},
    )
    run(*pip("install"), "--no-compile", "--target", site, packaged(source, pip))
    shutil.rmtree(source, ignore_errors=True)
    assert files <= {path.name for path in site.rglob("*")}

    # -S keeps out the editable install, which would otherwise stand in for anything missing.
    borrowed = [path for path in (*sys.path, sysconfig.get_path("purelib")) if path.endswith("site-packages")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *borrowed])}
    options = ("-o", "out", "--language", "ru", "--set", "annex=no")
    run(
        sys.executable,
        "-S",
        site / "bin" / "calsheet",
        "certify",
        TRANSDUCER,
        *options,
        cwd=tmp_path,
        env=environment,
    )
    assert (tmp_path / "out" / "pressure-transducer.pdf").read_bytes().startswith(b"%PDF")
    assert "Сертификат калибровки" in (tmp_path / "out" / "pressure-transducer.html").read_text(
        encoding="utf-8"
    )


def test_every_package_is_listed_for_the_build():
    found = {
        ".".join(path.parent.relative_to(ROOT / "engine").parts)
        for path in (ROOT / "engine").rglob("__init__.py")
    }
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"][
        "packages"
    ]
    assert found <= set(listed)


def test_every_public_name_can_be_had():
    assert all(getattr(calsheet, name) for name in calsheet.__all__)


def test_every_library_that_the_source_imports_is_a_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    brought_along = {"markupsafe", "pyhanko-certvalidator", "python-pkcs11"}  # by Jinja and pyHanko
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "engine").rglob("*.py"))
    imported = set(
        re.findall(
            r"^ *(?:import (?=[\w.]+(?: as \w+)?(?:$|  #))|from (?=[\w.]+ import ))(\w+)",
            source,
            re.MULTILINE,
        )
    )
    owners = packages_distributions()
    libraries = {
        owners[name][0].lower().replace("_", "-")
        for name in imported - sys.stdlib_module_names - {"calsheet"}
    }
    assert libraries <= declared | brought_along
