"""Playing a signal into a simulated board's modulator pin, and listening to its line."""

import numpy as np
from scipy.signal import resample_poly

from ecgate.live.ports import Line
from ecgate.models.acquire.analog.converter import Converter
from ecgate.models.acquire.decimator import DecimatorModel
from ecgate.models.acquire.decimator_params import DecimatorParams
from ecgate.models.common.formats import TOKEN
from ecgate.models.link.design import BLOCKS_TAG


def bits_of(millivolts):
    return Converter(DecimatorParams()).feed(resample_poly(millivolts, 4, 1, padtype="edge"))


def listen(port, seconds):
    line, packets = Line(port), []
    until = port.seconds + seconds
    while port.seconds < until:
        packets += line.receive()
    assert line.decoder.damaged == 0
    return packets


def values(packets, tag):
    return [packet.value for packet in packets if packet.tag == tag]


def tokens_of(packets):
    return np.array([packet[:2] for packet in packets if packet.tag < BLOCKS_TAG], TOKEN)


def tokens_for(bits, got, monitor):
    """On a slow clock the decimator misses the first few bits, while it clears its history."""
    candidates = [monitor(DecimatorModel(DecimatorParams()).feed(bits[k:])) for k in range(6)]
    return max(candidates, key=lambda tokens: np.sum(tokens[:50] == got[:50]))
