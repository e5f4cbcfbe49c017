"""The docs keep up with the code. The guides with longer examples have tests of their own."""

import re
import runpy
from pathlib import Path

import pytest

import pipeline
from tasks.aliases import MOVED

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "outputs/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_reference_is_what_the_code_declares():
    page = runpy.run_path(str(ROOT / "docs/make_reference.py"))["page"]
    assert text_of(ROOT / "docs/reference.md") == page(), "run python docs/make_reference.py"


def test_every_link_leads_somewhere():
    links = [(page, to) for page in PAGES for to in re.findall(r"\]\(([^):]+)\)", text_of(page))]
    assert links
    for page, to in links:
        file, _, anchor = to.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), (page.name, to)
        assert not anchor or anchor in anchors(target), (page.name, to)


def test_the_page_of_the_api_lists_each_public_name_once():
    listed = re.findall(r"^- `(\w+)`", text_of(ROOT / "docs/api.md"), re.MULTILINE)
    assert sorted(listed) == pipeline.__all__


def test_examples_import_nothing_from_tasks():
    importing = re.compile(r"^(from|import) tasks\b", re.MULTILINE)
    assert [page.name for page in PAGES if importing.search(text_of(page))] == []


def test_the_page_on_upgrading_names_each_moved_module():
    text = text_of(ROOT / "docs/upgrading.md")
    assert [path for path in MOVED if f"`{path}`" not in text] == []


@pytest.mark.parametrize("name", ["optimal", "token-bucket"])
def test_the_example_of_a_page_runs(name):
    [example] = re.findall(r"```python\n(.*?)```", text_of(ROOT / f"docs/{name}.md"), re.DOTALL)
    exec(example, {})
