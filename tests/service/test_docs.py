"""Runs the commands and the Python in the README and the docs, and checks the output that they quote."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(<!-- not run: [^\n]+ -->\n)?```(sh|python)\n(.*?)^```\n(?:\n?```text\n(.*?)^```\n)?", re.M | re.S
)


def examples(page, language):
    found = BLOCK.findall(page.read_text())
    return [(code, output) for skipped, kind, code, output in found if kind == language and not skipped]


CASES = [(page, language) for page in PAGES for language in ("sh", "python") if examples(page, language)]


@pytest.mark.parametrize(("page", "language"), CASES, ids=lambda value: getattr(value, "name", value))
def test_examples_run_and_print_what_is_shown(page, language, server, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "docs").mkdir()
    (tmp_path / ".venv").symlink_to(Path(sys.executable).parent.parent)
    script = "\n".join(code for code, _ in examples(page, language)).replace(
        "http://127.0.0.1:8000", server.url
    )
    command = ["bash", "-euo", "pipefail", "-c"] if language == "sh" else [sys.executable, "-c"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("TAILPRICE_")}
    environment |= {
        "TAILPRICE_URL": server.url,
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
    }
    done = subprocess.run([*command, script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    printed = " ".join(done.stdout.split())
    for _, output in examples(page, language):
        for line in filter(str.strip, output.splitlines()):
            assert f" {' '.join(line.split())} " in f" {printed} ", f"{line!r} is not in:\n{done.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(
        r"\]\((?!https?:|#)([^)#\s]+)[^)]*\)", re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    )
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
