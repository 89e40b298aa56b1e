"""Every relative link in the Markdown files leads to a file, and to a heading if it names one."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

from tests.docs.examples import ROOT

# Not from git, so that this also works in an unpacked archive.
FOLDERS = (
    ".ci",
    "benchmarks",
    "docs",
    "filespecs",
    "gateway",
    "prometheus",
    "spool",
    "systemd",
    "tests",
)
PAGES = [*ROOT.glob("*.md"), *(page for name in FOLDERS for page in (ROOT / name).rglob("*.md"))]


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them: a repeated heading's anchor ends in -1, -2 and so on."""
    counts = Counter()
    for opening, heading in pairwise(tokens(page)):
        if opening.type == "heading_open":
            words = "".join(c.content for c in heading.children if c.type != "html_inline")
            anchor = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
            yield f"{anchor}-{counts[anchor]}" if counts[anchor] else anchor
            counts[anchor] += 1


def broken_links(page):
    for token in tokens(page):
        for child in token.children or []:
            link = child.attrGet("href") or child.attrGet("src")
            if not link or (url := urlsplit(link)).scheme:
                continue
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            place = f"{page}:{token.map[0] + 1}: {link}"
            if not target.exists():
                yield f"{place}: no such file"
            elif (
                url.fragment
                and target.suffix == ".md"
                and unquote(url.fragment) not in anchors(target)
            ):
                yield f"{place}: no such heading"


def test_every_link_resolves():
    broken = [link for page in sorted(PAGES) for link in broken_links(page)]
    assert not broken, "\n".join(["", *broken])


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `b`, c\n# A `b`, c\n\n[1](#a-b-c) [2](page.md#a-b-c-1) `[3](code)` [4](https://a.example)\n\n"
        "| a |\n|---|\n| [5](#d) |\n\n![6](gone.png)\n"
    )
    assert list(broken_links(page)) == [
        f"{page}:8: #d: no such heading",
        f"{page}:10: gone.png: no such file",
    ]
