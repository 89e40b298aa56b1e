"""Each page's examples print what the page shows. examples.py says how to write one.

With UPDATE_GOLDEN=1, shown output that differs is rewritten, unless it has a `...`.
"""

import difflib
import os
import shutil

import pytest

from tests.docs.examples import ROOT, Terminal, examples_in, matches, trimmed

# Its examples need a running console: tests/console/api/test_served.py plays them.
PLAYED_ELSEWHERE = {ROOT / "docs/reference/api.md"}
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if "```console" in page.read_text(encoding="utf-8") and page not in PLAYED_ELSEWHERE
]


def play(page, folder, *, update=False):
    """Returns what is wrong with the page. It stops at a wrong exit status."""
    terminal, faults, rewrites = Terminal(folder), [], []
    for example in examples_in(page.read_text(encoding="utf-8")):
        place = f"{page}:{example.line}: $ {example.command}"
        status, printed = terminal.enter(example.command)
        if status != example.status:
            faults.append("\n".join([place, f"exited {status}, not {example.status}", *printed]))
            break
        if not trimmed(example.shown) or matches(example.shown, printed):
            continue
        if update and not any("..." in line for line in example.shown):
            rewrites.append((example, printed))
        else:
            shown = trimmed(example.shown)
            difference = difflib.unified_diff(shown, printed, "shown", "printed", lineterm="")
            faults.append("\n".join([place, *difference]))
    if rewrites:
        rewrite(page, rewrites)
    return faults


def rewrite(page, rewrites):
    lines = page.read_text(encoding="utf-8").splitlines()
    for example, printed in reversed(rewrites):
        indent = lines[example.line - 1].partition("$")[0]
        start = example.line + example.command.count("\n")
        lines[start : start + len(example.shown)] = [(indent + line).rstrip() for line in printed]
    page.write_text("\n".join(lines) + "\n", encoding="utf-8")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "clone").mkdir()
    return tmp_path / "clone"


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_page(page, folder):
    shutil.copytree(ROOT / "docs/examples", folder / "docs/examples")
    if faults := play(page, folder, update=os.environ.get("UPDATE_GOLDEN") == "1"):
        pytest.fail("\n\n".join(faults), pytrace=False)


def page_of(folder, block, above=""):
    page = folder / "page.md"
    page.write_text(f"{above}\n```console\n{block}\n```\n")
    return page


@pytest.mark.parametrize(
    "block",
    [
        "$ mkdir a && cd a\n$ export B=c\n$ echo $B $PWD\nc /home/you/a",
        "$ cat >a <<'EOF'\n$ b\nEOF\n$ cat a |\n  wc -c\n4",
        "$ seq 11\n1\n...\n4\n...\n1...",
        "$ echo unshown\n$ false  # exits 1",
        "$ export GATEWAY_HOME=a\n$ gateway status  # exits 2\nerror: .../home/you/a...",
    ],
)
def test_a_true_example_passes(folder, block):
    assert play(page_of(folder, block), folder) == []


@pytest.mark.parametrize(
    ("block", "fault"),
    [
        ("$ true\n$ echo a\nb", "page.md:4: $ echo a\n--- shown\n+++ printed\n@@ -1 +1 @@\n-b\n+a"),
        ("$ seq 2\n1", "+2"),
        ("$ seq 2\n1...", "+2"),
        ("$ false", "exited 1, not 0"),
        ("$ true  # exits 1", "exited 0, not 1"),
        ("$ gateway no-such-command", "exited 2, not 0"),
    ],
)
def test_a_false_example_is_named(folder, block, fault):
    [found] = play(page_of(folder, block), folder)
    assert fault in found


def test_a_comment_above_a_block_gives_its_last_exit_status(folder):
    assert play(page_of(folder, "$ true\n$ false", above="<!-- exits 1 -->"), folder) == []


def test_updating_rewrites_only_the_output_that_differs(folder):
    page = page_of(folder, "$ seq 2\n9\n$ seq 3\n...\n3\n$ echo a\nb\nc")
    assert play(page, folder, update=True) == []
    assert page.read_text() == "\n```console\n$ seq 2\n1\n2\n$ seq 3\n...\n3\n$ echo a\na\n```\n"
