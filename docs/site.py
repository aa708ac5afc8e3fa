"""MkDocs hooks: the README and the guide for contributors as pages, and a page for each API."""

import ast
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src" / "treeconvex"
OUTSIDE = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md"}
TITLES = {
    "networks": "Networks and rules",
    "questions": "Questions about a network",
    "sets": "Set families and auctions",
    "files": "Files, settings and errors",
}
PAGE_OF_LAYER = {"network": "networks", "sets": "sets", "auctions": "sets", "formats": "files"}
PAGE_OF_LAYER["planning"] = "files"
PAGE_OF_LAYER |= dict.fromkeys(["errors", "_limits", "_watch"], "files")


def _constant(package: Path, name: str) -> Any:
    """It is read from the source, so that the site builds without compiling the kernels."""
    body = ast.parse((package / "__init__.py").read_text(encoding="utf-8")).body
    values = [
        s.value for s in body if isinstance(s, ast.Assign) and ast.unparse(s.targets[0]) == name
    ]
    return ast.literal_eval(values[0])


def _api_pages() -> dict[str, str]:
    pages = {name: f"# {title}\n" for name, title in TITLES.items()}
    for module, names in _constant(PACKAGE, "_HOMES").items():
        page = PAGE_OF_LAYER.get(module.partition(".")[0], "questions")
        pages[page] += "".join(f"\n::: treeconvex.{module}.{name}\n" for name in names.split())
    for package in ("generators", "qualitative", "report", "python_constraint"):
        entries = (
            f"\n::: treeconvex.{package}.{n}\n" for n in _constant(PACKAGE / package, "__all__")
        )
        pages[package.replace("_", "-")] = f"# treeconvex.{package}\n" + "".join(entries)
    return {f"api-{name}.md": text for name, text in pages.items()}


def on_files(files: Files, config: Any) -> Files:
    pages = {page: (ROOT / name).read_text(encoding="utf-8") for page, name in OUTSIDE.items()}
    for name, text in (pages | _api_pages()).items():
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """On the site, all the pages are in one folder."""
    for page, name in OUTSIDE.items():
        markdown = markdown.replace(f"](../{name}", f"]({page}").replace(f"]({name}", f"]({page}")
    return markdown.replace("](docs/", "](")
