"""How far the iCEBreaker's monitor falls behind its front end, through the pins of its RTL.

    uv run python benchmarks/backlog.py [--seconds 12] [--clock-hz 12000000] [--baud 115200]

A sample's lag is the time from the modulator's bit to the sample's packet on the host, less the
least such time. It takes in the wait for the line, so the board's queue never holds more.
"""

import argparse

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly
from sleepecg import get_toy_ecg

from ecgate.live.ports import Line
from ecgate.models.acquire.analog.converter import Converter
from ecgate.models.acquire.decimator_params import DecimatorParams
from ecgate.models.common.formats import Tag
from ecgate.models.common.params import CORE_HZ
from ecgate.models.link.design import Design
from ecgate.models.link.protocol import DEFAULT_BAUD, Status
from ecgate.sim.engine.board import SimulatedBoard

_MODULATOR_INPUT_HZ = 1000


def signals(seconds: float) -> dict[str, NDArray[np.float64]]:
    """In mV. Each begins with the detector's learning period, whose beats come together."""
    ecg, fs_hz = get_toy_ecg()
    demo = resample_poly(ecg, _MODULATOR_INPUT_HZ, int(fs_hz), padtype="edge")
    count = round(seconds * _MODULATOR_INPUT_HZ)
    time_s = np.arange(count) / _MODULATOR_INPUT_HZ
    noise = resample_poly(np.random.default_rng(1).normal(0, 0.8, count // 20 + 1), 20, 1)
    return {
        "the demo": demo[:count],
        "the demo at twice its pace": demo[::2][:count],
        "spikes at 290 a minute": np.exp(-(((time_s % (60 / 290) - 0.1) / 0.015) ** 2)),
        "noise of 0.8 mV": noise[:count],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=12)
    parser.add_argument("--clock-hz", type=int, default=12_000_000)
    parser.add_argument("--baud", type=int, default=DEFAULT_BAUD)
    args = parser.parse_args()
    print("| Signal | Beats | Longest lag, samples | Lost samples, tokens |\n|---|--:|--:|--:|")
    for name, millivolts in signals(args.seconds).items():
        bits = Converter(DecimatorParams()).feed(millivolts)
        port = SimulatedBoard(Design(), [bits], clock_hz=args.clock_hz, baud=args.baud)
        line, lags, beats, latest = Line(port), [], 0, {}
        while not port.played:
            for packet in line.receive():
                latest[packet.tag] = packet.value
                beats += packet.tag == Tag.BEAT
                if packet.tag <= Tag.PAD:
                    lags.append(port.seconds * CORE_HZ - packet.time)
        lost = f"{latest[Status.LOST_SAMPLES]}, {latest[Status.LOST_TOKENS]}"
        print(f"| {name} | {beats} | {np.ptp(lags):.0f} | {lost} |", flush=True)


if __name__ == "__main__":
    main()
