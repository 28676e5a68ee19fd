"""Hydra's override grammar: its parser, and values written in it."""

from typing import Any

from petersim.compose.hydra_internals import override_types
from petersim.compose.interpolation import each_text
from petersim.text import cell_text


def unquoted(value: Any) -> Any:
    """Hydra takes the quotes off a single value, but not off those of a sweep."""
    if isinstance(value, list):
        return [unquoted(item) for item in value]
    if isinstance(value, dict):
        return {unquoted(key): unquoted(item) for key, item in value.items()}
    return value.text if isinstance(value, override_types().QuotedString) else value


def written(value: Any) -> str:
    """As the value of an override."""
    types = override_types()
    return cell_text(
        each_text(value, lambda text: types.QuotedString(text, types.Quote.single).with_quotes())
    )
