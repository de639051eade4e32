"""Lists under "More" the pages that mkdocs.yml does not, so that every page can be reached."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig


def on_config(config: MkDocsConfig) -> None:
    listed = pages_in(config.nav)
    pages = sorted(page.name for page in Path(config.docs_dir).glob("*.md"))
    others = [page for page in pages if page not in listed]
    if others:
        config.nav.append({"More": others})


def pages_in(entry: str | list | dict) -> list[str]:
    if isinstance(entry, str):
        return [entry]
    children = entry.values() if isinstance(entry, dict) else entry
    return [page for child in children for page in pages_in(child)]
