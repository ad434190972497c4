"""Episodes, microsequenced. ``ecgate.models.rhythm.episodes`` describes the rules."""

from ...models.common.formats import SAMPLE_BITS, Episode, Tag
from ...models.rhythm.episodes_params import (
    EARLY_ST,
    LOST,
    MOST_PADS,
    QUEUE,
    EpisodesParams,
)
from ..sequencer import Program, Reg, Sequencer, larger, smaller
from .ledger import Ledger
from .votes import Beats, StShift

__all__ = ["Episodes", "episodes_program"]

_STEEPEST = (1 << SAMPLE_BITS) - 1


class Episodes(Sequencer):
    """Passes on every token, and adds those that open and close episodes.

    A loss of signal is announced once it has lasted ``no_signal_s``. An asystole is announced by
    the beat that ends it, or as soon as no late beat could disprove it. Behind the rhythm block,
    all but a loss of signal also wait for its verdict.
    """

    def __init__(self, params: EpisodesParams) -> None:
        super().__init__(episodes_program(params))


def episodes_program(params: EpisodesParams) -> Program:
    """The program of :class:`Episodes`, for a sequencer of its own or a shared one."""
    p = Program()
    ledger = Ledger(p, params)
    beats, shift = Beats(ledger), StShift(ledger)
    queue = _Queue(ledger, beats, shift)
    frames = _Frames(ledger, queue)

    with p.While():
        frames.begin()
        with p.For(ledger.phase, 0, params.frame - 1):
            with p.While():  # until a period of the recording has passed
                token = p.receive()
                tag, value = token.tag, token.value
                with p.If(tag == Tag.SAMPLE):
                    p.send(tag, value)
                    frames.take_sample(value)
                    p.Break()
                with p.If(tag == Tag.END):
                    ledger.waits.set(0)
                    queue.use()
                    beats.finish()
                p.send(tag, value)
                with p.If(tag == Tag.TICK):
                    frames.take_tick()
                with p.If(tag < Tag.PAD):
                    p.Break()

                with p.If(tag == Tag.PAD):
                    ledger.pads.set(smaller(ledger.pads + 1, MOST_PADS))
                with p.Elif(tag == Tag.BEAT):
                    queue.add(tag, ledger.position(value) + queue.frame_start)
                with p.Elif((tag == Tag.ST_UV) & (shift.frames < params.st_reference_frames)):
                    queue.add(EARLY_ST, value)
                with p.Elif(
                    (tag == Tag.ST_UV) | (tag == Tag.LABEL) | (tag == Tag.TYPICAL) & (value == 0)
                ):
                    queue.add(tag, value)
                with p.Elif((tag == Tag.READABLE) | (tag == Tag.UNREADABLE)):
                    beats.take_verdict(tag, value)
                    queue.use()
        shift.count_frame()
        frames.judge()
    return p


class _Queue:
    """The findings that wait for a verdict on their signal.

    Attributes
    ----------
    frame_start
        A count of periods. A position is queued with it added, so that it need not move back.
    """

    def __init__(self, ledger: Ledger, beats: Beats, shift: StShift) -> None:
        p = ledger.p
        self.frame_start = p.reg("frame_start", wraps=True)
        self.length, oldest = p.reg("queued"), p.reg("oldest", wraps=True)
        tags, values = p.array("queued_tags", QUEUE), p.array("queued_values", QUEUE)

        @p.subroutine
        def use() -> None:
            with p.While(self.length != 0):
                tag, value = p.temp("tag", tags[oldest]), p.temp("value", values[oldest])
                with p.If((tag == Tag.BEAT) | (tag == LOST)):
                    value.set(value - self.frame_start)
                    with p.If(
                        (ledger.waits != 0) & (value >= ledger.judged) & (self.length < QUEUE)
                    ):
                        p.Return()
                oldest.set(oldest + 1)
                self.length.set(self.length - 1)
                with p.If(tag == Tag.BEAT):
                    beats.judge(value)
                with p.Elif(tag == LOST):
                    beats.lose_signal(value)
                with p.Elif(tag == Tag.LABEL):
                    with p.If(beats.after_beat != 0):
                        beats.judge_label(value)
                with p.Elif(tag == Tag.TYPICAL):
                    beats.usable.set(0)
                with p.Elif(beats.usable != 0):
                    shift.take(tag, value)

        @p.subroutine
        def add(tag: Reg, value: Reg) -> None:
            tags[oldest + self.length] = tag
            values[oldest + self.length] = value
            self.length.set(self.length + 1)
            use()

        self.use, self.add = use, add


class _Frames:
    """Loss of signal, and an asystole that is still going on. Both are judged once a frame.

    A frame is flat when its steepest rise and its steepest fall hardly differ.
    """

    def __init__(self, ledger: Ledger, queue: _Queue) -> None:
        self._ledger, self._queue = ledger, queue
        self._sample, self._rise, self._fall, self._flat_frames = ledger.p.regs(
            "sample rise fall flat_frames"
        )

    def begin(self) -> None:
        self._rise.set(-_STEEPEST)
        self._fall.set(_STEEPEST)

    def take_sample(self, sample: Reg) -> None:
        step = self._ledger.p.temp("step", sample - self._sample)
        self._sample.set(sample)
        self._rise.set(larger(self._rise, step))
        self._fall.set(smaller(self._fall, step))

    def take_tick(self) -> None:
        """A front end without samples is taken to be alive."""
        self._rise.set(_STEEPEST)
        self._fall.set(-_STEEPEST)

    def _unevenness(self) -> Reg:
        """Of the steps; or, early in a flat stretch, how far it has both risen and fallen."""
        p, params, sample = self._ledger.p, self._ledger.params, self._sample
        lowest, highest, risen, fallen = p.regs("lowest highest risen fallen")
        uneven = p.temp("uneven", self._rise - self._fall)
        with p.If((uneven <= params.flat) & (self._flat_frames < params.no_signal_frames)):
            with p.If(self._flat_frames == 0):
                for reg, value in ((lowest, sample), (highest, sample), (risen, 0), (fallen, 0)):
                    reg.set(value)
            lowest.set(smaller(lowest, sample))
            highest.set(larger(highest, sample))
            risen.set(larger(risen, sample - lowest))
            fallen.set(larger(fallen, highest - sample))
            uneven.set(smaller(risen, fallen))
        return uneven

    def judge(self) -> None:
        ledger, queue, flat_frames = self._ledger, self._queue, self._flat_frames
        p, params, quiet_from = ledger.p, ledger.params, ledger.quiet_from
        queue.frame_start.set(queue.frame_start + params.frame)
        ledger.next_frame()
        queue.use()
        with p.If(self._unevenness() > params.flat):
            with p.If(flat_frames != 0):
                flat_frames.set(0)
                ledger.kind.set(Episode.NO_SIGNAL)
                ledger.close(-params.frame)
            with p.If(
                (quiet_from < -params.certain_asystole)
                & (ledger.judged - quiet_from >= params.asystole)
                & (queue.length == 0)
            ):
                ledger.kind.set(Episode.ASYSTOLE)
                ledger.open(quiet_from)
                ledger.close_voted()
        with p.Else():
            flat_frames.set(smaller(flat_frames + 1, params.no_signal_frames))
            with p.If(flat_frames == params.no_signal_frames):
                ledger.kind.set(Episode.NO_SIGNAL)
                ledger.open(-params.no_signal_frames * params.frame)
                queue.add(LOST, queue.frame_start)
