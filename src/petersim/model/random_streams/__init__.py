"""Where chance comes from: the paper's one stream, or a draw per person, step and purpose."""

from petersim.model.random_streams.base import RandomStreams
from petersim.model.random_streams.common_random_numbers import CommonRandomNumbers
from petersim.model.random_streams.sequential import SequentialStreams

BY_NAME: dict[str, type[RandomStreams]] = {
    "stream": SequentialStreams,
    "keyed": CommonRandomNumbers,
}
