"""The hardware: a program on a sequencer."""

from ecgate.hdl.sequencer import Program, Sequencer
from ecgate.models.common.formats import Tag

from .params import LONGEST, PAUSE_TAG, PauseParams


class Pause(Sequencer):
    """TOKEN in and out."""

    def __init__(self, params: PauseParams) -> None:
        super().__init__(pause_program(params))


def pause_program(params: PauseParams) -> Program:
    p = Program()
    age, started = p.regs("age started")  # the age of the latest R, and whether there is one
    age.set(0)
    started.set(0)
    with p.While():
        token = p.receive()
        p.send(token.tag, token.value)
        with p.If(token.tag <= Tag.PAD):
            with p.If(age < LONGEST):
                age.set(age + 1)
        with p.Elif(token.tag == Tag.BEAT):
            with p.If(started == 1):
                with p.If(age - token.value > params.samples(params.longer_ms)):
                    p.send(PAUSE_TAG, 1)
                with p.Else():
                    p.send(PAUSE_TAG, 0)
            age.set(token.value)
            started.set(1)
    return p
