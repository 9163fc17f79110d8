"""A lecturer's day, with the wheel installed in a new environment outside the checkout."""

import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from browsing import dead_controls, visit

ROOT = Path(__file__).resolve().parent.parent
CHAPTER = """\
---
file_format: mystnb
kernelspec:
  name: python3
---

# Our town

```{code-cell} ipython3
import pandas as pd
import mortlib as ml

town = pd.read_csv("../data/town.csv")
ml.explore(
    lambda scale: ml.Chart([ml.Curve(town.age, town.deaths * scale, "Town")], "Age", "Deaths"),
    scale=[1, 2],
)
```

There were {eval}`town.deaths.sum()` deaths. Compare {ref}`life-table`.
mortlib is in {eval}`"site-packages" if "site-packages" in ml.__file__ else "the checkout"`.
"""


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The new environment's folders. Outside CI it borrows its dependencies, to work offline."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    venv.create(folder / "env", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": folder / "env", "platbase": folder / "env"})
    pip = [sys.executable, "-m", "pip", "--python", folder / "env", "install"]
    if not os.environ.get("CI"):
        pip.append("--no-deps")
    subprocess.run([*pip, *folder.glob("*.whl")], check=True, capture_output=True)
    if "--no-deps" in pip:
        Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return {name: Path(paths[name]) for name in ("scripts", "purelib")}


@pytest.fixture
def mortlib(environment, tmp_path):
    """Runs the installed command in an empty folder, without activating its environment."""

    def mortlib(*arguments, status=0):
        done = subprocess.run(
            [environment["scripts"] / "mortlib", *arguments],
            cwd=tmp_path,
            env=os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    return mortlib


def test_a_lecturer_makes_an_edition(mortlib, tmp_path, page):
    mortlib("new", "course")
    course = tmp_path / "course"
    assert {f.name for f in course.glob("chapters/*.*")} == {
        f.name for f in ROOT.glob("chapters/[!.]*.*")
    }
    config = course / "_config.yml"
    config.write_text(re.sub(r"(?m)^title:.*", "title: Demography 101", config.read_text()))
    (course / "chapters/life-table.md").unlink()
    (course / "chapters/town.md").write_text(CHAPTER)
    (course / "data/town.csv").write_text("age,deaths\n60,100\n70,234\n")
    (course / "_toc.yml").write_text(
        "format: jb-book\nroot: chapters/intro\nchapters:\n"
        "- file: chapters/gompertz\n- file: chapters/town\n"
    )
    assert "index.html" in mortlib("book", "course", "-o", "site")

    (course / "chapters/town.md").write_text(CHAPTER.replace("town.csv", "city.csv"))
    message = mortlib("book", "course", "-o", "site", status=2)
    assert "chapters/town.md" in message
    assert "FileNotFoundError" in message
    assert "Traceback" not in message

    visit(page, (tmp_path / "site/chapters/town.html").as_uri())
    assert page.title() == "Our town — Demography 101"
    assert "There were 334 deaths." in page.inner_text("article")
    assert "mortlib is in site-packages." in page.inner_text("article")
    assert dead_controls(page) == []

    mortlib("report", "course/data/poland_2009_males.csv", "-o", "report.html")
    visit(page, (tmp_path / "report.html").as_uri())
    assert "Life expectancy at birth is 71.53 years" in page.inner_text("body")
    assert page.problems == []


def test_the_packaged_book_builds_from_anywhere_and_leaves_the_package_alone(
    mortlib, environment, tmp_path
):
    package = environment["purelib"] / "mortlib"
    # Two pages show this as well as twenty, which other tests build.
    toc = package / "_book/_toc.yml"
    toc.write_text("format: jb-book\nroot: chapters/intro\nchapters:\n- file: chapters/gompertz\n")

    def contents():
        files = (f for f in package.rglob("*") if f.is_file() and f.suffix != ".pyc")
        return {file: file.stat().st_mtime_ns for file in files}

    before = contents()
    assert "chapters/gompertz.md" in mortlib("book", "-o", "site")
    assert (tmp_path / "site/index.html").is_file()
    assert "Running 0 of 2" in mortlib("book")
    assert (tmp_path / "_build/html/chapters/gompertz.html").is_file()
    assert contents() == before
