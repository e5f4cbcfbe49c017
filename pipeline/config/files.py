"""Finds and reads configuration files, in any encoding that an editor may have saved."""

import codecs
import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from tasks.core.errors import InputError

_PACKAGE = Path(__file__).parent.parent
# The folder conf/ is inside the package in a wheel, and beside the package in a clone.
BUNDLED = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

_SUFFIX = re.compile(r"\.ya?ml(\.txt)?$", re.IGNORECASE)
_MAX_BYTES = 1_000_000
_MAX_DEPTH = 6
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class ConfigFile:
    """A YAML file that has been read.

    `values` and `lines` give the value and the line number of each dotted key. Every scalar is text
    or None, and the key's own type converts it later, because YAML would read 010 as 8 and `no` as
    false. `package` is what `# @package` names, if anything. `anchors` are the top-level keys whose
    value a YAML alias uses again.
    """

    path: Path
    package: str | None
    values: dict[str, Any]
    lines: dict[str, int]
    anchors: set[str]


def options(group: str, config_dir: Path | None = None) -> dict[str, Path]:
    """The files of a group, by name.

    A user's file hides a bundled file of the same name. A user's sweep may be in `config_dir`
    itself, as well as in `config_dir/sweep`.
    """
    folders = [BUNDLED / group]
    if config_dir is not None:
        if not config_dir.is_dir():
            raise InputError(
                f"--config-dir: {config_dir} is not a folder. Name your files' folder."
            )
        if group == "sweep":
            folders.append(config_dir)
        folders.append(config_dir / group)
    found: dict[str, Path] = {}
    for folder in folders:
        for path in sorted(folder.glob("*")):
            name = option_name(path.name)
            if name == path.name or name.startswith(".") or not path.is_file():
                continue
            if name in found and found[name].parent == folder:
                raise InputError(f"{found[name]} and {path} have the same name. Rename one.")
            found[name] = path
    return dict(sorted(found.items()))


def option_name(file_name: str) -> str:
    return _SUFFIX.sub("", file_name)


def claims_file(name: str) -> Path:
    return BUNDLED / "claims" / f"{name}.yaml"


def read(path: Path) -> ConfigFile:
    text = _text(path)
    try:
        documents = [node for node in yaml.compose_all(text) if node.value]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
        cause = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        raise InputError(
            f"{path}, line {line + 1}: not YAML ({cause}). "
            "Write `key: value`, indent with spaces, and close each bracket and quote."
        ) from None
    if len(documents) > 1:
        line = documents[1].start_mark.line + 1
        raise InputError(f"{path}, line {line}: a second document begins. Remove the `---` above.")
    if not documents or not isinstance(documents[0], yaml.MappingNode):
        raise InputError(f"{path}, line 1: there are no settings. Write them as `key: value`.")
    package = re.search(r"^\s*#\s*@package\s+(\S+)", text, re.MULTILINE)
    file = ConfigFile(path, package[1] if package else None, {}, {}, set())
    _flatten(documents[0], "", file)
    for key_node, node in documents[0].value:
        anchor = re.match(r"&(\S+)", text[node.start_mark.index :])
        # An alias reports the position of its anchor, which comes before the alias's key.
        is_own = node.start_mark.index > key_node.start_mark.index
        if anchor and is_own and f"*{anchor[1]}" in text:
            file.anchors.add(key_node.value)
    return file


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the file.") from None
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path} is over the limit of 1 MB. Check that it is the file you meant.")
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), "utf-8"
    )
    if encoding == "utf-8" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, which all legacy code pages share.
        text = raw.decode("cp1252", errors="replace")
        logging.getLogger("pipeline").warning(
            "%s is not UTF-8, and is read as Windows-1252. Save it as UTF-8 if that garbles it.",
            path,
        )
    text = text.replace("\ufeff", "").replace("\u00a0", " ").removesuffix("\x1a")
    return "\n".join(line.rstrip() for line in text.splitlines())


def _flatten(mapping: yaml.MappingNode, prefix: str, file: ConfigFile) -> None:
    for key_node, node in _merged(mapping, file):
        key, line = f"{prefix}{key_node.value}", key_node.start_mark.line + 1
        place = f"{file.path}, line {line}"
        if key in file.lines:
            raise InputError(f"{place}: {key} is already set on line {file.lines[key]}. Keep one.")
        if isinstance(node, yaml.MappingNode) and key.count(".") < _MAX_DEPTH:
            _flatten(node, f"{key}.", file)
        else:
            file.values[key], file.lines[key] = _plain(node, place), line


def _merged(mapping: yaml.MappingNode, file: ConfigFile, depth: int = 0) -> list[Any]:
    """A mapping's own pairs, and those of its `<<` that it does not set itself."""
    pairs = [pair for pair in mapping.value if not pair[0].tag.endswith(":merge")]
    for key_node, node in (pair for pair in mapping.value if pair not in pairs):
        for source in node.value if isinstance(node, yaml.SequenceNode) else [node]:
            if not isinstance(source, yaml.MappingNode) or depth > _MAX_DEPTH:
                place = f"{file.path}, line {key_node.start_mark.line + 1}"
                raise InputError(f"{place}: `<<` takes other mappings. Write `<<: *name`.")
            taken = [key.value for key, _ in pairs]
            pairs = pairs + [p for p in _merged(source, file, depth + 1) if p[0].value not in taken]
    return pairs


def _plain(node: yaml.Node, place: str, depth: int = 0) -> Any:
    if depth > _MAX_DEPTH:
        raise InputError(f"{place}: the value is nested too deeply. Give a value or a plain list.")
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, place, depth + 1) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        return {str(key.value): _plain(item, place, depth + 1) for key, item in node.value}
    return None if node.tag.endswith(":null") else node.value
