"""Sphinx's settings for `make docs`.

The pages are plain Markdown, so that they also read well on a git host. What only the site needs
is added here: the home page, the menu, and a page for each public name.
"""

import inspect
import re
import sys
import tomllib
from pathlib import Path

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
sys.path.insert(0, str(ROOT))

project = "Wireless sweeps"
release = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
highlight_language = "none"

default_role = "literal"  # Docstrings put code in single backticks.
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # Docstrings give shapes and units, which say more than type aliases.
napoleon_google_docstring = False
# These two keep an entry for several names, such as "tx, rx", in one piece.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["static"]
html_css_files = ["style.css"]
html_copy_source = False
html_show_copyright = False


def setup(app):
    app.connect("builder-inited", write_api_pages)
    app.connect("source-read", add_site_parts)


def write_api_pages(app):
    """Write docs/api/NAME.rst for each public name. Git ignores that folder."""
    import pipeline

    folder = DOCS / "api"
    folder.mkdir(exist_ok=True)
    for old_page in folder.glob("*.rst"):
        old_page.unlink()
    for name in pipeline.__all__:
        if inspect.isclass(getattr(pipeline, name)):
            directive = f".. autoclass:: pipeline.{name}\n   :members:\n"
        else:
            directive = f".. autofunction:: pipeline.{name}\n"
        heading = f"{name}\n{'=' * len(name)}\n"
        (folder / f"{name}.rst").write_text(f"{heading}\n{directive}", encoding="utf-8")


def add_site_parts(app, page, source):
    """Sphinx passes a page's text as the only item of the list `source`, which may be changed."""
    if page == "index":
        source[0] = home_page(contents=source[0])
    elif page == "api":
        source[0] = with_links_to_names(source[0])


def home_page(contents):
    """The README, and a group in the menu for each section of index.md."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    parts = [readme.replace("](docs/", "](")]
    _introduction, *sections = contents.split("\n## ")
    for section in sections:
        caption, _, items = section.partition("\n")
        links = re.findall(r"\[(.+)\]\((.+)\.md\)", items)
        parts.append(menu([f"{title} <{page}>" for title, page in links], caption))
    return "\n".join(parts)


def with_links_to_names(text):
    """In api.md, link the name at the start of each list item to its page."""
    item = re.compile(r"^- `(\w+)`", re.MULTILINE)
    pages = [f"api/{name}" for name in item.findall(text)]
    title, _, body = item.sub(r"- [`\1`](api/\1.rst)", text).partition("\n")
    return "\n".join([title, menu(pages), body])


def menu(entries, caption=None):
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["```{toctree}", *options, "", *entries, "```\n"])
