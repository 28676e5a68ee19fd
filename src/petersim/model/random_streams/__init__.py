"""The model's random streams. The key `luck` chooses between two kinds.

`stream` draws in sequence, as the paper does. `keyed` uses common random numbers.
"""

from petersim.model.random_streams.base import RandomStreams
from petersim.model.random_streams.common_random_numbers import CommonRandomNumbers
from petersim.model.random_streams.sequential import SequentialStreams

BY_NAME: dict[str, type[RandomStreams]] = {
    "stream": SequentialStreams,
    "keyed": CommonRandomNumbers,
}
