"""Combine the defaults, a model's settings, a preset or YAML file, and `--set` overrides."""

import functools
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from bci_online.errors import InputError
from bci_online.limits import MAX_YAML_BYTES
from bci_online.settings.decoder import FIXED_BY_CALIBRATION, ClassifierSettings, DecoderSettings
from bci_online.settings.normalise import Speller
from bci_online.settings.plugin_options import complete_options
from bci_online.settings.safe_yaml import parse_yaml
from bci_online.settings.schema import Settings
from bci_online.settings.section import Section
from bci_online.text import read_text

Tree = dict[str, Any]
ConfigSource = str | Path | Tree | None  # a preset's name, a YAML file, or what one would hold
S = TypeVar("S", bound=Section)

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the presets inside the package; a checkout has them beside it.
PRESETS = next(p for p in (_PACKAGE / "configs", _PACKAGE.parent / "configs") if p.is_dir())


def load_settings(
    config: ConfigSource = None,
    overrides: Sequence[str] = (),
    *,
    model: DecoderSettings | None = None,
) -> Settings:
    """Return the settings from a preset name or YAML path, then `key.path=value` overrides.

    With `model`, its settings are the base, and those that calibration fixed may not change.
    """
    if model is None:
        return load_section(Settings, config, overrides)
    overrides = [*own_version_of_best(config, model), *overrides]
    settings = load_section(Settings, config, overrides, base=model)
    settings = keep_version_of_best(settings, model, keys=model.classifier.model_dump())
    for section in FIXED_BY_CALIBRATION:
        for key, fitted in getattr(model, section):
            asked = getattr(getattr(settings, section), key)
            if key == "options":  # a model holds them all, typed; `--set` gives text
                asked = complete_options(fitted, asked, owner="model", setting=f"{section}.{key}")
            if asked != fitted:
                raise InputError(
                    f"The model was calibrated with {section}.{key} = {fitted}, not {asked}. "
                    "Leave that setting out, or calibrate again with it."
                )
    return settings


def own_version_of_best(config: ConfigSource, model: DecoderSettings) -> list[str]:
    """If `config` is the preset `best`, the overrides that give back what the model had of it.

    That preset changes between releases, and must still go with the models that it once made.
    """
    preset = _best()
    if not isinstance(config, str | Path) or _read(config) != preset:
        return []
    keys = {section: preset[section].keys() - {"kind"} for section in ("classifier", "evidence")}
    own = model.model_dump(mode="json", include=keys)
    return [f"{section}={json.dumps(values)}" for section, values in own.items()]


def keep_version_of_best(
    settings: Settings, fitted: DecoderSettings, keys: Iterable[str]
) -> Settings:
    """Give those keys of `classifier` their `fitted` values, where they only repeat `best`.

    This serves settings that no longer tell where they came from, such as a study's protocol.
    """
    asked = settings.classifier
    preset = ClassifierSettings.model_validate(_best()["classifier"])
    if asked.bands != preset.bands or fitted.classifier.kind != preset.kind:
        return settings
    repeated = [
        key
        for key in keys
        if key in preset.model_fields_set and getattr(asked, key) == getattr(preset, key)
    ]
    kept = asked.model_copy(update={key: getattr(fitted.classifier, key) for key in repeated})
    return settings.model_copy(update={"classifier": kept})


@functools.cache
def _best() -> Tree:
    return _read("best")


def load_section(
    schema: type[S],
    config: ConfigSource,
    overrides: Sequence[str],
    *,
    base: Section | None = None,
) -> S:
    """Load settings of any schema, such as a command's own, as `load_settings` does."""
    speller = _speller(schema)
    tree = _apply(base.model_dump() if base else {}, config, overrides, speller)
    try:
        return schema.model_validate(tree)
    except ValidationError as error:
        raise InputError(_explain(error, speller)) from error


def given_settings(config: ConfigSource, overrides: Sequence[str] = ()) -> Tree:
    """Return only what `config` and `overrides` say. Their keys are checked, but no value."""
    return _apply({}, config, overrides, _speller(Settings))


def _apply(tree: Tree, config: ConfigSource, overrides: Sequence[str], speller: Speller) -> Tree:
    if config is not None:
        for layer in _layers(config):
            tree = merge_trees(tree, speller.respell(layer))
    for override in overrides:
        tree = merge_trees(tree, speller.respell(_parse_override(override)))
    return tree


@functools.cache
def _speller(schema: type[Section]) -> Speller:
    return Speller(schema)


def to_yaml(settings: Section) -> str:
    return yaml.safe_dump(settings.model_dump(mode="json"), sort_keys=False, allow_unicode=True)


def _presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(PRESETS.glob("*.yaml"))}


def _layers(config: str | Path | Tree) -> list[Tree]:
    """The settings of a preset or file, after those of the preset that it `extends`."""
    tree = dict(config) if isinstance(config, dict) else _read(config)
    if "extends" not in tree:
        return [tree]
    base = str(tree.pop("extends"))
    if base.lower() not in _presets():
        name = "It" if isinstance(config, dict) else config
        raise InputError(
            f"{name} extends {base[:80]}, which is no preset. Presets: {', '.join(_presets())}."
        )
    return [*_layers(base), tree]


def _read(config: str | Path) -> Tree:
    presets = _presets()
    path = presets.get(str(config).lower(), Path(config))
    if not path.is_file():
        raise InputError(
            f"--config {config} is neither a file nor a preset. Presets: {', '.join(presets)}."
        )
    if path.stat().st_size > MAX_YAML_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_YAML_BYTES:,} bytes for settings. "
            "Check that it is the right file."
        )
    tree = parse_yaml(read_text(path), str(path)) or {}
    if not isinstance(tree, dict):
        raise InputError(f"{path} should hold `key: value` lines, with a space after each colon.")
    return tree


def _parse_override(override: str) -> Tree:
    path, equals, text = (part.strip() for part in override.partition("="))
    if not equals:
        raise InputError(f"--set {override} has no value. Write it as --set key.path=value.")
    # Other text is taken as it is, so that it may hold a colon or a #.
    is_yaml = text.startswith(("[", "{", '"', "'")) or text.lower() in ("", "null", "~")
    return {path: parse_yaml(text, f"--set {path}") if is_yaml else text}


def merge_trees(base: Tree, changes: Tree) -> Tree:
    """Return `base` with `changes`. Sections are merged, and all else is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = merge_trees(base[key], value) if nested else value
    return merged


def _explain(error: ValidationError, speller: Speller) -> str:
    """The first of pydantic's errors, in a user's words."""
    first = error.errors()[0]
    key = ".".join(part for part in first["loc"] if isinstance(part, str))
    value = "empty" if first["input"] is None else str(first["input"])[:80]
    if first["type"] == "value_error":
        return f"The setting {key} is {value}: {first['ctx']['error']}."
    if first["type"] in ("missing", "too_short", "too_long", "string_too_short", "string_too_long"):
        cause = "It needs more items" if first["type"] == "missing" else first["msg"]
        return f"The setting {key} is {value}. {cause.replace('Tuple', 'The list')}."
    return f"The setting {key} is {value}, but should be {speller.allowed(first['loc'])}."
