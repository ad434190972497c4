import math
import re
from dataclasses import dataclass, is_dataclass
from typing import Literal

import pytest

from ecgate import BlockParams, Config, param
from ecgate.models.common.errors import InputError
from ecgate.models.registry import CORES
from ecgate.models.settings import as_text, changed, walk

OWNERS = {block.params_path: name for name, block in reversed(CORES.items())}.values()


@pytest.mark.parametrize("name", OWNERS)
def test_every_field_has_a_meaning_and_a_range_that_holds(name):
    params = Config().params_of(name)
    for field, spec, value in walk(params):
        assert spec.meaning, field
        wrong = ["many", "nan", "inf", "1e999", "9" * 400, [[1]], {"a": 1}]
        if spec.kind in (int, float):
            assert spec.among or math.isfinite(spec.low), field
            beyond = [3] if spec.among else [spec.low - 1, spec.high + 1]
            wrong += [",".join([str(x)] * (spec.count or 1)) for x in beyond] + ["true"]
        wrong += ["4.5"] * (spec.kind is int) + ["none"] * (not spec.optional)
        for text in wrong:
            message = re.escape(f"{name}.{field} must be {spec.allowed}, not")
            with pytest.raises(InputError, match=message):
                changed(params, {field: text}, name)
        if not is_dataclass(value):
            assert changed(params, {field: as_text(value)}, name) == params


def test_a_choice_of_words_is_checked():
    @dataclass(frozen=True, kw_only=True)
    class Own(BlockParams):
        mode: Literal["on", "auto"] = param("auto", "when it acts")

    assert changed(Own(), {"mode": "on"}, "own").mode == "on"
    with pytest.raises(InputError, match="mode must be one of on, auto, not 'at'"):
        changed(Own(), {"mode": "at"}, "own")


def test_parameters_that_are_no_dataclass_are_refused():
    class Own(BlockParams):
        limit_ms: float = param(100, "the limit", 0, 200)

    with pytest.raises(InputError, match="limit_ms is no field; put @dataclass"):
        Own()
