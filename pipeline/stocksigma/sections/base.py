"""The base of every table in stocksigma.toml."""

import msgspec


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A frozen group of settings.

    Put a key's description and range in `Annotated[..., msgspec.Meta(...)]`, and checks across
    keys in `__post_init__`, which raises InputError. A key whose name ends in `_file` or `_files`
    holds paths: they are taken relative to the configuration file, and their contents count
    among a run's inputs.
    """
