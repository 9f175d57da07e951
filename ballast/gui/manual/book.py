"""Reads the manual's Markdown: its pages in order, their links, and a search of their words."""

import functools
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

CONTENTS = "README.md"

_PACKAGE = Path(__file__).parents[2]
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Passage:
    """A heading, and the words down to the next."""

    heading: str
    target: str
    """As a link would have it: `files.md#questions`."""
    words: str


@dataclass(frozen=True)
class Page:
    name: str
    html: str
    passages: tuple[Passage, ...]
    links: tuple[str, ...]
    """Including the addresses of its images."""

    @property
    def title(self) -> str:
        return self.passages[0].heading if self.passages else self.name


def folder() -> Path:
    """A wheel and a frozen program hold a copy of `docs`."""
    installed = _PACKAGE / "resources" / "manual"
    return installed if installed.is_dir() else _PACKAGE.parent / "docs"


def _plain(inline: Token) -> str:
    return "".join(" " if "break" in part.type else part.content for part in inline.children or ())


def _anchor(heading: str, used: Counter[str]) -> str:
    """As GitHub makes it, so that one link works there and here."""
    name = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
    used[name] += 1
    return name if used[name] == 1 else f"{name}-{used[name] - 1}"


def read_page(name: str, text: str) -> Page:
    tokens, used = _MARKDOWN.parse(text), Counter[str]()
    passages: list[tuple[str, str, list[str]]] = []
    links = []
    for before, token in zip([None, *tokens], tokens, strict=False):
        if before and before.type == "heading_open":
            anchor = _anchor(_plain(token), used)
            before.attrSet("id", anchor)
            passages.append((_plain(token), f"{name}#{anchor}", []))
        elif passages and token.content:
            passages[-1][2].append(_plain(token) or token.content)
        for part in token.children or ():
            if link := part.attrGet("href") or part.attrGet("src"):
                links.append(unquote(str(link)))
                if str(link).startswith("../"):  # a file of the source, which is not installed
                    part.attrs.pop("href", None)
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    html = html.replace("\n</code></pre>", "</code></pre>")  # Qt would show a blank line
    found = tuple(Passage(title, target, " ".join(words)) for title, target, words in passages)
    return Page(name, html, found, tuple(links))


@functools.cache
def pages() -> dict[str, Page]:
    """By file name: the contents, then the others in the order that it lists them."""
    files = sorted(folder().glob("*.md"))
    found = {file.name: read_page(file.name, file.read_text("utf-8")) for file in files}
    listed = [urlsplit(link).path for link in found[CONTENTS].links] if CONTENTS in found else []
    return {name: found[name] for name in (CONTENTS, *listed, *found) if name in found}


def search(query: str) -> list[tuple[Page, Passage]]:
    """The passages that have every word; first those that have them in the heading."""
    words = query.casefold().split()

    def weight(passage: Passage) -> tuple[int, int]:
        heading, body = passage.heading.casefold(), passage.words.casefold()
        return sum(word in heading for word in words), body.count(" ".join(words))

    found = [
        (page, passage)
        for page in pages().values()
        for passage in page.passages
        if all(word in f"{passage.heading} {passage.words}".casefold() for word in words)
    ]
    return sorted(found, key=lambda pair: weight(pair[1]), reverse=True)
