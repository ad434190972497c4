import math
import re
from dataclasses import is_dataclass

import pytest

from ecgate import Config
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
            assert spec.among or math.isfinite(spec.high - spec.low), field
            beyond = [3] if spec.among else [spec.low - 1, spec.high + 1]
            wrong += [",".join([str(x)] * (spec.count or 1)) for x in beyond] + ["true"]
        wrong += ["4.5"] * (spec.kind is int) + ["none"] * (not spec.optional)
        for text in wrong:
            message = re.escape(f"{name}.{field} must be {spec.allowed}, not")
            with pytest.raises(InputError, match=message):
                changed(params, {field: text}, name)
        if not is_dataclass(value):
            assert changed(params, {field: as_text(value)}, name) == params
