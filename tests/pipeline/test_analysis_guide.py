"""The analysis guide's examples run, and print what the guide says that they print."""

import re
from pathlib import Path

GUIDE = Path(__file__).parents[2] / "docs" / "analysis.md"
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)


def test_each_example_runs_and_prints_what_follows_it(tmp_path, monkeypatch, capsys):
    examples = EXAMPLE.findall(GUIDE.read_text(encoding="utf-8"))
    assert sum(bool(printed) for _, printed in examples) >= 3
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for code, printed in examples:
        exec(code, names)
        output = capsys.readouterr().out
        if printed:
            assert output.split() == printed.split(), code
    assert {path.name for path in tmp_path.glob("*.pdf")} == {
        "difference.pdf",
        "reuse.pdf",
        "slot.pdf",
    }
