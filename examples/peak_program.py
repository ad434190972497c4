"""The program that docs/sequencer.md teaches: each second's highest sample, and its recent mean."""

import numpy as np

from ecgate.hdl.sequencer import Interpreter, Program, Reg, Sequencer, larger
from ecgate.hdl.sequencer.listing import listing
from ecgate.models.common.formats import TOKEN, Tag

MEAN_PEAK = 12  # a tag that is free for your own blocks


def peak_program() -> Program:
    p = Program()
    seconds = p.reg("seconds", wraps=True)
    peaks = p.array("peaks", 4)

    @p.subroutine
    def mean_with(peak: Reg) -> Reg:
        seconds.set(seconds + 1)
        peaks[seconds] = peak
        mean, total = p.reg("mean"), p.temp("total", 0)
        with p.For(k := p.temp("k"), 0, 3):
            total.set(total + peaks[k])
        mean.set(total >> 2)
        return mean

    with p.While():
        highest = p.temp("highest", 0)
        with p.For(p.temp("period"), 1, 250):
            token = p.receive()
            p.send(token.tag, token.value)
            with p.If(token.tag == Tag.SAMPLE):
                highest.set(larger(highest, token.value))
        p.send(MEAN_PEAK, mean_with(highest))
    return p


def main() -> None:
    print(listing(Sequencer(peak_program())))
    tokens = np.zeros(1000, TOKEN)
    tokens["value"][100::250] = 400, 800, 600, 200
    interpreter = Interpreter(peak_program(), trace=["mean"])
    interpreter.feed(tokens)
    print(*interpreter.changes, sep="\n")


if __name__ == "__main__":
    main()
