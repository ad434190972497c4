"""The engine behind ``ecgate run --engine firmware``."""

import numpy as np

from ...models.common.formats import TOKEN, Items, Tag
from ...models.homogeneity.params import CODE_BITS, HomogeneityParams
from ...models.homogeneity.rate_change import RateChangeModel
from ...models.link.packets import Decoder, Status
from .build import BINARY, compile_image
from .emulator import Emulator
from .peripherals import expect

__all__ = ["CodeEngine", "FirmwareEngine"]


class CodeEngine:
    """Codes at 128 Hz in, each window's tokens out, from the image that a board runs.

    Each code goes to the emulated ADC, and an invalid one raises the lead-off pin. The tokens are
    decoded from the UART; those that are still on their way come from :meth:`finish`.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._chip = Emulator((compile_image(params) / BINARY).read_bytes())
        self._decoder = Decoder()

    def feed(self, codes: Items) -> Items:
        conversions = codes.copy()
        conversions["value"] += 2 ** (CODE_BITS - 1)
        return self._tokens(self._chip.feed(conversions))

    def finish(self) -> Items:
        return self._tokens(self._chip.finish())

    def _tokens(self, sent: bytes) -> Items:
        packets = self._decoder.feed(sent)
        expect(not self._decoder.damaged + self._decoder.missing, "sent damaged packets")
        expect(
            not any(p.tag == Status.LOST_SAMPLES and p.value for p in packets), "dropped samples"
        )
        return np.array([p[:2] for p in packets if Tag.BIN <= p.tag < Status.RESTART], TOKEN)


class FirmwareEngine(CodeEngine):
    """The same from conditioned SAMPLE items.

    The model's rate change stands in for the analog board, so the emulated ADC gives the very codes
    that the RTL filters.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        super().__init__(params)
        self._rate_change = RateChangeModel(params)

    def feed(self, samples: Items) -> Items:
        return super().feed(self._rate_change.feed(samples))
