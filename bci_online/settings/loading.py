"""Combine the defaults, a model's settings, a preset or YAML file, and `--set` overrides."""

import difflib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from bci_online.errors import InputError
from bci_online.settings.decoder import FIXED_BY_CALIBRATION, DecoderSettings
from bci_online.settings.schema import Settings
from bci_online.settings.section import Section

Tree = dict[str, Any]
S = TypeVar("S", bound=Section)

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the presets inside the package; a checkout has them beside it.
PRESETS = next(p for p in (_PACKAGE / "configs", _PACKAGE.parent / "configs") if p.is_dir())


def load_settings(
    config: str | Path | None = None,
    overrides: Sequence[str] = (),
    *,
    model: DecoderSettings | None = None,
) -> Settings:
    """Return the settings from a preset name or YAML path, then `key.path=value` overrides.

    With `model`, its settings are the base, and those that calibration fixed may not change.
    """
    settings = load_section(Settings, config, overrides, base=model)
    for section in FIXED_BY_CALIBRATION if model else ():
        for key, fitted in getattr(model, section):
            if (asked := getattr(getattr(settings, section), key)) != fitted:
                raise InputError(
                    f"The model was calibrated with {section}.{key} = {fitted}, not {asked}. "
                    "Leave that setting out, or calibrate again with it."
                )
    return settings


def load_section(
    schema: type[S],
    config: str | Path | None,
    overrides: Sequence[str],
    *,
    base: Section | None = None,
) -> S:
    """Do the same for any schema, such as a command's own settings."""
    tree = base.model_dump() if base else {}
    if config is not None:
        tree = _merge(tree, _read(config))
    for override in overrides:
        tree = _merge(tree, _parse_override(override))
    try:
        return schema.model_validate(tree)
    except ValidationError as error:
        raise InputError(_explain(error, schema)) from error


def to_yaml(settings: Section) -> str:
    return yaml.safe_dump(settings.model_dump(mode="json"), sort_keys=False, allow_unicode=True)


def _read(config: str | Path) -> Tree:
    presets = {path.stem: path for path in sorted(PRESETS.glob("*.yaml"))}
    path = presets.get(str(config), Path(config))
    if not path.is_file():
        raise InputError(
            f"--config {config} is neither a file nor a preset. Presets: {', '.join(presets)}."
        )
    tree = _parse(path.read_bytes(), str(path)) or {}
    if not isinstance(tree, dict):
        raise InputError(f"{path} should hold `key: value` lines, as the presets do.")
    return tree


def _parse(text: bytes | str, source: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise InputError(f"{source} is not valid YAML. Correct it: {error}") from error


def _parse_override(override: str) -> Tree:
    path, equals, text = override.partition("=")
    if not equals:
        raise InputError(f"--set {override} has no value. Write it as --set key.path=value.")
    tree = _parse(text, f"--set {override}")
    for key in reversed(path.strip().split(".")):
        tree = {key: tree}
    return dict(tree)


def _merge(base: Tree, changes: Tree) -> Tree:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if nested else value
    return merged


def _explain(error: ValidationError, schema: type[Section]) -> str:
    first = error.errors()[0]
    key = ".".join(map(str, first["loc"]))
    if first["type"] == "extra_forbidden":
        nearest = difflib.get_close_matches(key, _keys(schema().model_dump()), n=1, cutoff=0)
        return f"There is no setting {key}. Did you mean {nearest[0]}?"
    return f"The setting {key} is {first['input']!r}: {first['msg']}."


def _keys(tree: Tree) -> list[str]:
    nested = [f"{k}.{key}" for k, v in tree.items() if isinstance(v, dict) for key in _keys(v)]
    return [*tree, *nested]
