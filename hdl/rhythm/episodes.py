"""Episodes, microsequenced. ``ecgate.models.rhythm.episodes`` describes the rules."""

from ...models.common.formats import SAMPLE_BITS, Episode, Label, Tag
from ...models.rhythm.episodes_params import (
    EARLY_ST,
    LONGEST_WAIT,
    LOST,
    MOST_BEATS,
    MOST_PADS,
    QUEUE,
    ST_FRACTION_BITS,
    ST_RAIL_UV,
    V_RUN_BEATS,
    EpisodesParams,
)
from ..sequencer import Program, Reg, Sequencer, larger, smaller
from .ledger import Ledger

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
    beats, shift = _Beats(ledger), _StShift(ledger)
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

    def __init__(self, ledger: Ledger, beats: "_Beats", shift: "_StShift") -> None:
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


class _Beats:
    """Pauses, slow and fast rhythm, and ventricular runs.

    Attributes
    ----------
    after_beat
        1 when a beat has come since reset and since the last lost or unreadable stretch.
    usable
        1 while the latest beat may count towards an ST shift: it is normal and typical.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._p, self._params = ledger, ledger.p, ledger.params
        self.after_beat, self.usable, self._last_bpm = ledger.p.regs("after_beat usable last_bpm")
        self._end_pause = ledger.p.subroutine(self._close_pause)

    def _close_pause(self, position: Reg) -> Reg:
        """Return the interval up to a position, and report it if it was an asystole."""
        ledger, interval = self._ledger, self._p.reg("interval")
        interval.set(position - ledger.quiet_from)
        with self._p.If(interval >= self._params.asystole):
            ledger.close_voted()
            ledger.kind.set(Episode.ASYSTOLE)
            ledger.open(ledger.quiet_from)
            ledger.close(position)
        return interval

    def take_verdict(self, tag: Reg, age: Reg) -> None:
        p, ledger = self._p, self._ledger
        until = p.temp("until", ledger.position(age))
        with p.If(ledger.waits == 0):
            ledger.waits.set(1)
            ledger.judged.set(-LONGEST_WAIT)
        with p.If((tag == Tag.UNREADABLE) & (until > ledger.judged)):
            self._end_pause(ledger.judged)
            with p.For(ledger.kind, Episode.BRADYCARDIA, Episode.V_RUN):
                ledger.close_at_last()
            self._begin_anew(until)
        ledger.judged.set(larger(ledger.judged, until))

    def lose_signal(self, position: Reg) -> None:
        """The frame that ends at this position had no signal, nor had enough before it."""
        ledger, params = self._ledger, self._params
        ledger.kind.set(Episode.ASYSTOLE)
        ledger.close(position - params.no_signal_frames * params.frame)
        ledger.close_voted()
        self._begin_anew(position)

    def _begin_anew(self, position: Reg) -> None:
        self._ledger.quiet_from.set(larger(self._ledger.quiet_from, position))
        self.after_beat.set(0)
        self.usable.set(0)

    def judge(self, position: Reg) -> None:
        p, ledger = self._p, self._ledger
        interval = self._end_pause(position)
        # A beat that lies before the end of a lost or unreadable stretch is passed over.
        with p.If(interval >= self.after_beat):
            before = p.temp("before", ledger.quiet_from)
            ledger.quiet_from.set(position)
            with p.If((self.after_beat != 0) & (interval < self._params.asystole)):
                self._judge_rate(before, interval)
            self.after_beat.set(1)
            self.usable.set(1)

    def _judge_rate(self, before: Reg, interval: Reg) -> None:
        p, ledger, params, last_bpm = self._p, self._ledger, self._params, self._last_bpm
        # A minute over the interval, rounded, by taking the interval away as often as it goes.
        bpm, rest = p.temp("bpm", 0), p.temp("rest", (interval >> 1) + 60 * params.fs_hz)
        with p.While(rest >= interval):
            rest.set(rest - interval)
            bpm.set(bpm + 1)

        ledger.kind.set(Episode.BRADYCARDIA)
        with p.If(bpm < params.bradycardia_bpm):
            ledger.vote_for(-larger(bpm, last_bpm), before, params.bradycardia_votes, span=0)
        with p.Else():
            ledger.vote_against()
        ledger.kind.set(Episode.TACHYCARDIA)
        with p.If(bpm > params.tachycardia_bpm):
            ledger.vote_for(smaller(bpm, last_bpm), before, params.tachycardia_votes, span=0)
        with p.Else():
            ledger.vote_against()
        last_bpm.set(bpm)

    def judge_label(self, label: Reg) -> None:
        p, ledger, kind = self._p, self._ledger, self._ledger.kind
        kind.set(Episode.V_RUN)
        with p.If(label != Label.N):
            self.usable.set(0)
        with p.If(label == Label.V):
            run = p.temp("run", 1)
            with p.If(ledger.lead[kind] != 0):
                run.set(smaller(ledger.peak[kind] + 1, MOST_BEATS))
            ledger.vote_for(run, ledger.quiet_from, V_RUN_BEATS, span=0)
        with p.Else():
            ledger.close_at_last()

    def finish(self) -> None:
        """Close all that is open, at the recording's last period."""
        ledger = self._ledger
        position = self._p.temp("position", ledger.phase - 1)
        self._end_pause(position)
        ledger.kind.set(Episode.NO_SIGNAL)
        ledger.close(position)
        ledger.close_voted()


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

    def judge(self) -> None:
        ledger, queue, flat_frames = self._ledger, self._queue, self._flat_frames
        p, params, quiet_from = ledger.p, ledger.params, ledger.quiet_from
        queue.frame_start.set(queue.frame_start + params.frame)
        ledger.next_frame()
        queue.use()
        with p.If(self._rise - self._fall > params.flat):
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


class _StShift:
    """Shifts of the smoothed ST level from a reference, which is the mean of the first beats."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._p, self._params = ledger, ledger.p, ledger.params
        self.frames, self._beats, self._level = ledger.p.regs("st_frames st_beats st_level")
        self._reference, self._remainder = ledger.p.regs("st_reference st_remainder")

    def count_frame(self) -> None:
        self.frames.set(smaller(self.frames + 1, self._params.st_reference_frames))

    def take(self, tag: Reg, st_uv: Reg) -> None:
        p, params = self._p, self._params
        st_uv.set(larger(-ST_RAIL_UV, smaller(ST_RAIL_UV, st_uv)))
        with p.If((tag == EARLY_ST) | (self._beats < params.st_reference_beats)):
            self._learn_reference(st_uv)
        with p.Else():
            self._judge(st_uv)

    def _learn_reference(self, st_uv: Reg) -> None:
        """The exact mean, kept as a quotient and a remainder because the sum would not fit."""
        p, beats, reference, remainder = self._p, self._beats, self._reference, self._remainder
        beats.set(beats + 1)
        remainder.set(remainder + st_uv - reference)
        with p.While(remainder < 0):
            remainder.set(remainder + beats)
            reference.set(reference - 1)
        with p.While(remainder >= beats):
            remainder.set(remainder - beats)
            reference.set(reference + 1)
        self._level.set(reference << ST_FRACTION_BITS)

    def _judge(self, st_uv: Reg) -> None:
        p, params, ledger, level = self._p, self._params, self._ledger, self._level
        shift = params.st_smoothing_shift
        level.set(level + ((st_uv << ST_FRACTION_BITS) - level + (1 << shift >> 1) >> shift))
        change = p.temp("change", (level >> ST_FRACTION_BITS) - self._reference)
        with p.For(ledger.kind, Episode.ST_ELEVATION, Episode.ST_DEPRESSION):
            limit = p.temp("limit", params.st_uv)
            with p.If(ledger.is_open[ledger.kind] != 0):
                limit.set(params.st_release_uv)
            with p.If(change >= limit):
                ledger.vote_for(change, ledger.quiet_from, params.st_votes, params.st_span)
            with p.Else():
                ledger.vote_against()
            change.set(-change)  # a depression is an elevation of the negated level
