import pytest

from pipeline.store import digest


@pytest.fixture
def digest_of(tmp_path_factory, monkeypatch):
    def of(files):
        root = tmp_path_factory.mktemp("code")
        for name, content in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
        monkeypatch.setattr(digest, "CODE_ROOT", root)
        return digest.code_digest.__wrapped__()

    return of


CODE = {"pipeline/plan.py": b"a = 1\n", "tasks/scheduling/radio.py": b"b = 2\n"}


@pytest.mark.parametrize("name", [*CODE, "tasks/new.py"])
def test_an_edited_or_new_module_changes_the_digest(digest_of, name):
    assert digest_of(CODE | {name: b"c = 3\n"}) != digest_of(CODE)


def test_place_line_endings_and_stray_files_do_not(digest_of):
    windows = {name: content.replace(b"\n", b"\r\n") for name, content in CODE.items()}
    strays = {"tasks/.ipynb_checkpoints/a-checkpoint.py": b"", "pipeline/conf/config.yaml": b""}
    assert digest_of(windows | strays) == digest_of(CODE)
