"""MkDocs hooks that let the same pages work as plain files and as a site."""

import pkgutil
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).parents[2]
_LINK_OUTSIDE_DOCS = re.compile(r"\]\(\.\./([^)#]+)[^)]*\)")
_API_ENTRY = re.compile(r"^::: (\S+)$", re.MULTILINE)


def _listing(path: str) -> str:
    return f"source-{re.sub(r'[/.]', '-', path.strip('/'))}.md"


def on_files(files: Files, config: Any) -> Files:
    """Give each file or folder of the repository that a page links to a page of its own."""
    pages = files.documentation_pages()
    linked = {path for page in pages for path in _LINK_OUTSIDE_DOCS.findall(page.content_string)}
    for path in sorted(linked):
        target = ROOT / path
        shown = sorted(target.rglob("*.*")) if target.is_dir() else [target]
        blocks = [
            f'````{one.suffix[1:]} title="{one.relative_to(ROOT)}"\n{one.read_text("utf-8")}````'
            for one in shown
            if one.is_file() and "__pycache__" not in one.parts
        ]
        # A link to nothing gets no page, and so fails the strict build.
        if blocks:
            content = "\n\n".join([f"# {path}", *blocks])
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(
                File.generated(config, _listing(path), content=content, inclusion=unlisted)
            )
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = _LINK_OUTSIDE_DOCS.sub(lambda link: f"]({_listing(link[1])})", markdown)
    return _API_ENTRY.sub(_under_its_public_name, markdown)


def on_page_content(html: str, **_: Any) -> str:
    """In a table's code, GitHub needs a backslash before `|`, and Python-Markdown would show it."""
    return re.sub(r"<td>.*?</td>", lambda cell: cell[0].replace("\\|", "|"), html)


def _under_its_public_name(entry: re.Match[str]) -> str:
    """mkdocstrings reads the source, in which `fxmodel` imports its names only on first use."""
    name = entry[1]
    owner, _, last = name.rpartition(".")
    parent = pkgutil.resolve_name(owner)
    found = getattr(parent, last)
    under_its_class = isinstance(parent, type) and f"::: {owner}\n" in entry.string
    options = {
        "heading": name,
        "toc_label": last,
        "heading_level": 4 if under_its_class else 3,
        # The design's fields are declared by `key(...)`, which would read as their defaults.
        "merge_init_into_class": found.__module__ != "fxmodel.design.schema",
    }
    return f"::: {found.__module__}.{found.__qualname__}\n    options: {options}"
