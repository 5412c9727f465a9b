"""The workflow's configuration: what a command line overrides, and whether the whole is valid."""

from collections.abc import Mapping, Sequence
from typing import Any

from cowles.errors import InputError, suggestion
from cowles.io.locations import PROJECT


def overrides(arguments: Sequence[str]) -> dict[str, Any]:
    """Return the settings that --configfile and --config make among Snakemake's arguments."""
    if not any(word.startswith(("--config", "-C")) for word in arguments):
        return {}
    from snakemake.cli import get_argument_parser, parse_config
    from snakemake.common.configfile import load_configfile
    from snakemake.utils import update_config

    parsed, settings = get_argument_parser().parse_known_args(list(arguments))[0], dict[str, Any]()
    # Snakemake and its YAML parser raise errors of many unrelated types.
    for path in parsed.configfile or ():
        try:
            update_config(settings, load_configfile(path))
        except Exception as error:
            raise InputError(f"--configfile {path}: {getattr(error, 'strerror', None) or error}") from None
    try:
        update_config(settings, parse_config(parsed.config))
    except Exception as error:
        raise InputError(f"--config {' '.join(parsed.config)}: {error}") from None
    return settings


def keep_default_order(config: dict[str, Any]) -> None:
    """Put the keys of `config`, at every depth, in the order of config.yaml, with any others last.

    Snakemake puts overridden keys first, but order has meaning: the first of Sims's vintages is the one shown.
    """
    from snakemake.common.configfile import load_configfile

    _reorder(config, load_configfile(str(PROJECT / "config.yaml")))


def _reorder(settings: dict[str, Any], defaults: Mapping[str, Any]) -> None:
    """Reorder `settings` in place, by moving each key to the end in turn."""
    for key in [*(key for key in defaults if key in settings), *(key for key in settings if key not in defaults)]:
        settings[key] = settings.pop(key)
        if isinstance(settings[key], dict) and isinstance(defaults.get(key), dict):
            _reorder(settings[key], defaults[key])


def require_valid(config: Mapping[str, Any]) -> None:
    """Raise an error that names the key, unless the configuration fits rules/schemas/config.yaml."""
    from snakemake.common.configfile import load_configfile
    from snakemake.exceptions import WorkflowError
    from snakemake.utils import validate

    schema = str(PROJECT / "rules" / "schemas" / "config.yaml")
    known = load_configfile(schema)["properties"]
    for key in config:
        if key not in known:
            raise InputError(f"config: unknown key {key}.{suggestion(str(key), known)}")
    try:
        validate(config, schema)
    except WorkflowError as error:
        cause: Any = error.__context__
        place = ".".join(map(str, getattr(cause, "absolute_path", ())))
        raise InputError(f"config {place}".strip() + f": {getattr(cause, 'message', error)}") from None


def unused_by_report(config: Mapping[str, Any]) -> list[str]:
    """Return those keys of the configuration that only the papers read."""
    keys = [key for key in config if key not in ("seed", "jobs_per_pass", "median_unbiased")]
    inner = config.get("median_unbiased")
    return keys + [f"median_unbiased.{key}" for key in (inner if isinstance(inner, dict) else ()) if key != "draws"]
