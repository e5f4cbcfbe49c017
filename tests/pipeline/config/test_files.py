import hydra
import pytest
from omegaconf import OmegaConf

from pipeline import InputError
from pipeline.config.suite import resolve

HEADER = "# @package _global_\n"
BODY = "defaults:\n  - expt2\ndescription: café\ntrials: 7\nradio:\n  noise_dbm: -80\n"


def resolved(folder, content, name="mine.yaml", sweep="mine"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return resolve([f"+sweep={sweep}"], folder)


SAVED_AS = {
    "plain": HEADER + BODY,
    "no package line": BODY,
    "comment above": "# mine\n\n" + HEADER + BODY,
    "dashes above": "---\n" + HEADER + BODY,
    "byte-order mark": "\ufeff" + HEADER + BODY,
    "windows": (HEADER + BODY).replace("\n", "\r\n").encode("cp1252"),
    "utf-16": (HEADER + BODY).encode("utf-16"),
    "dotted key": BODY.replace("radio:\n  ", "radio."),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_sweep_file_means_the_same_however_it_was_saved(tmp_path, form):
    request = resolved(tmp_path, SAVED_AS[form])
    assert (request.trials, request.sweep.description) == (7, "café")
    assert request.sweep.fixed["radio.noise_dbm"] == -80
    assert request.sweep.fixed["radio.power_mw"] == 15


def test_a_guessed_code_page_is_said(tmp_path, caplog):
    resolved(tmp_path, SAVED_AS["windows"])
    assert "mine.yaml is not UTF-8" in caplog.text


@pytest.mark.parametrize("name", ["sweep/mine.yaml", "mine.yml", "mine.YAML", "mine.yaml.txt"])
def test_a_sweep_file_is_found_under_its_usual_names(tmp_path, name):
    assert resolved(tmp_path, BODY, name).trials == 7


def test_the_users_file_wins_over_a_bundled_one_of_the_same_name(tmp_path):
    text = "task: link_scheduling\ntrials: 3\n"
    assert resolved(tmp_path, text, "sweep/expt2.yaml", "expt2").trials == 3


def test_interpolation_sees_the_command_line(tmp_path):
    resolved(tmp_path, BODY + "seed: ${trials}\n")
    assert resolve(["+sweep=mine", "trials=9"], tmp_path).sweep.fixed["seed"] == 9


@pytest.mark.parametrize(
    ("last_line", "message"),
    [
        ("  treshold_db: 3", r"Did you mean radio.threshold_db\?"),
        ("trials: 8", "trials is already set on line 4"),
        ("seed: 010", "seed: '010' is not a number"),
        ("seed: 1:30", "seed: '1:30' is not a number"),
        ("seed: no", "seed: 'no' is not a number"),
        ("nodes: [100, 1,000]", "nodes: "),
        ("seed:", "seed: it has no value"),
        ("\tseed: 1", "not YAML"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(tmp_path, last_line, message):
    with pytest.raises(InputError, match=rf"mine.yaml, line 7: .*{message}"):
        resolved(tmp_path, BODY + last_line)


def test_the_callers_hydra_is_left_as_it_was(tmp_path):
    try:
        with hydra.initialize_config_dir(str(tmp_path), job_name="theirs", version_base="1.2"):
            OmegaConf.register_new_resolver("now", lambda _: "theirs", replace=True)
            (tmp_path / "dated.yaml").write_text("defaults: [expt2]\noutput: run-${now:%Y}")
            assert resolve(["+sweep=dated"], tmp_path).folder.name[4:].isdecimal()
            assert str(hydra.version.getbase()) == "1.2"
            assert hydra.compose(return_hydra_config=True).hydra.job.name == "theirs"
            assert OmegaConf.create({"a": "${now:%Y}"}).a == "theirs"
    finally:
        OmegaConf.clear_resolver("now")
