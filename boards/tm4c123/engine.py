"""The engine behind ``ecgate run --engine firmware``."""

import numpy as np

from ...models.common.formats import TOKEN, Items, Tag
from ...models.homogeneity.params import CODE_BITS, HomogeneityParams
from ...models.homogeneity.rate_change import RateChangeModel
from ...models.link.packets import Decoder, Status
from .build import BINARY, compile_image
from .emulator import Emulator
from .peripherals import expect

__all__ = ["FirmwareEngine"]


class FirmwareEngine:
    """Conditioned SAMPLE items in, each window's tokens out, from the image that a board runs.

    The model's rate change stands in for the analog board, so the emulated ADC gives the very codes
    that the RTL filters. An invalid code raises the lead-off pin. The tokens are decoded from the
    UART; those that are still on their way come from :meth:`finish`.
    """

    def __init__(self, params: HomogeneityParams) -> None:
        self._rate_change = RateChangeModel(params)
        self._chip = Emulator((compile_image(params) / BINARY).read_bytes())
        self._decoder = Decoder()

    def feed(self, samples: Items) -> Items:
        codes = self._rate_change.feed(samples)
        codes["value"] += 2 ** (CODE_BITS - 1)
        return self._tokens(self._chip.feed(codes))

    def finish(self) -> Items:
        return self._tokens(self._chip.finish())

    def _tokens(self, sent: bytes) -> Items:
        packets = self._decoder.feed(sent)
        expect(not self._decoder.damaged + self._decoder.missing, "sent damaged packets")
        expect(
            not any(p.tag == Status.LOST_SAMPLES and p.value for p in packets), "dropped samples"
        )
        return np.array([p[:2] for p in packets if Tag.BIN <= p.tag < Status.RESTART], TOKEN)
