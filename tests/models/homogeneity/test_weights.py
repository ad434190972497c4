import json

import pytest

from ecgate.models.common.errors import InputError
from ecgate.models.homogeneity.params import HomogeneityParams
from ecgate.models.homogeneity.weights import Weights
from support.windows import EXTREME_WEIGHTS

TEXT = EXTREME_WEIGHTS.to_json({"note": "µ"})


def changed(**changes):
    stored = {**json.loads(TEXT), **changes}
    return json.dumps({key: value for key, value in stored.items() if value is not None}).encode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_its_weights_with_their_lag_and_lsb(tmp_path, encoding):
    (tmp_path / "w.json").write_text(TEXT, encoding, newline="\r\n")
    params = HomogeneityParams.with_weights(tmp_path / "w.json")
    assert (params.weights, params.lag, params.lsb_uv) == (EXTREME_WEIGHTS, 3, 2.0)
    assert not params.warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not JSON"),
        (b"\x89PNG\xff\xff", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b" " * 2_000_000, "too large"),
        (b"[1, 2]", "not a weights file"),
        (changed(format_version=2), "format_version is 2"),
        (changed(hidden_biases=None), "no hidden_biases"),
        (changed(hidden_weights=[1] * 9), "hidden_weights must be a list of 10"),
        (changed(output_biases=[0, 0.5]), r"output_biases\[1\] must be an integer"),
        (changed(output_biases=[0, 40000]), "within ±32767"),
        (changed(output_biases=[0, 2000]), "could give a score"),
        (changed(lsb_uv="4"), "lsb_uv must be a positive number"),
        (changed(lag=True), "lag must be a positive integer"),
        (TEXT.replace('"lag"', '"lag": 1, "lag"').encode(), "'lag' twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, content, cause):
    (tmp_path / "w.json").write_bytes(content)
    with pytest.raises(InputError, match=rf"w\.json: .*{cause}"):
        Weights.load(tmp_path / "w.json")


def test_whole_numbers_may_have_a_point(tmp_path):
    (tmp_path / "w.json").write_bytes(changed(lag=3.0, output_biases=[60.0, -7e2]))
    assert Weights.load(tmp_path / "w.json") == EXTREME_WEIGHTS


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        Weights.load(tmp_path / "w.json")
