import json
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from scipy.optimize import check_grad

from ecgate.analysis.minutes import minutes_table
from ecgate.cli import main
from ecgate.fitting import homogeneity as training
from ecgate.fitting.homogeneity import Patient, measure, train
from ecgate.models.homogeneity.chain import HomogeneityModel
from ecgate.models.homogeneity.params import HomogeneityParams
from ecgate.models.homogeneity.perceptron import scores
from ecgate.recordings import from_array
from support import DATA, conditioned, demo_mv, needs_data
from support.windows import DEFAULT, as_tokens, tone

SHORT = replace(DEFAULT, window_s=5)
BEFORE_THE_ARREST = [30, 31, 34, 35, 36, 37, 38, 39, 41, 43, 45, 46, 50, 51, 52]


def patients_at(centres, labels, spread=0.002):
    rng = np.random.default_rng(1)
    return [
        Patient(str(n), label, np.rint(rng.normal(centre, spread, (10, 2)) * 2**15).astype(int))
        for n, (centre, label) in enumerate(zip(centres, labels, strict=True))
    ]


@pytest.fixture
def folders(tmp_path):
    """Two classes that differ only in gain. The last patient has two recordings."""
    for name, gain in (("normal", 1), ("at_risk", 0.3)):
        (tmp_path / name / "twice").mkdir(parents=True)
        for n, place in enumerate(["a", "b", "twice/c", "twice/d"]):
            np.save(tmp_path / name / place, gain * demo_mv(30, start=30 * n))
    return tmp_path


def run_train(folder, *more):
    classes = ["--normal", folder / "normal", "--at-risk", folder / "at_risk"]
    words = [*classes, "--fs", 250, "--units", "mV", "--window", 5, "--out", folder / "out", *more]
    return main(["train", *map(str, words)])


def test_the_gradient_is_that_of_the_loss():
    rng = np.random.default_rng(1)
    x, targets = rng.normal(size=50), np.eye(2)[rng.integers(2, size=50)] / 50
    loss, gradient = (lambda flat, n=n: training._loss(flat, x, targets)[n] for n in (0, 1))
    assert check_grad(loss, gradient, rng.normal(size=42)) < 1e-5


def test_learns_a_class_that_lies_between_two_parts_of_the_other():
    patients = patients_at([0.15, 0.4, 0.4, 0.65] * 4, [0, 1, 1, 0] * 4, spread=0.02)
    result = train(patients, DEFAULT, folds=4)
    assert result.as_recorded.accuracy > 0.98
    assert (scores(result.weights, [4900, 13100, 21300]) > 0).tolist() == [False, True, False]


def test_no_patient_is_scored_by_a_fit_that_saw_them():
    # Each patient's H lies between two of the other class, so only a leak could beat chance.
    patients = patients_at([0.1, 0.3, 0.5, 0.7], [0, 1, 0, 1])
    result = train(patients, DEFAULT)
    assert result.folds == 2
    assert result.as_recorded.accuracy <= 0.75
    fitted = [(scores(result.weights, p.levels[:, 0]) > 0) == p.label for p in patients]
    assert np.mean(fitted) == 1


def test_it_trains_on_the_hardwares_h_and_the_control_sees_shape_but_not_gain():
    ecg = demo_mv(40)
    loud, soft, pure = (
        measure(from_array(signal, 250), SHORT) for signal in (ecg, ecg / 3, tone(21, 1, 40, 250))
    )
    table = minutes_table(HomogeneityModel(SHORT).feed(as_tokens(conditioned(ecg))))
    assert loud[:, 0].tolist() == (table["homogeneity"] * 2**15).astype(int).tolist()
    assert soft[:, 0].mean() > 1.8 * loud[:, 0].mean()
    assert soft[:, 1].mean() == pytest.approx(loud[:, 1].mean(), rel=0.05)
    assert pure[:, 1].mean() < 0.8 * loud[:, 1].mean()


def test_the_command_writes_usable_weights_and_exposes_a_difference_of_gain(folders, capsys):
    assert run_train(folders, "--lsb", 5) == 0
    stored = json.loads((folders / "out/weights.json").read_text())["training"]
    assert stored["patients"]["normal"] == ["a", "b", "twice"]
    assert stored["held_out"]["auc"] > 0.9
    assert stored["held_out_at_equal_power"]["auc"] < 0.7
    printed = capsys.readouterr().out
    assert "mostly in amplitude" in printed
    assert "experimental" in printed

    params = HomogeneityParams.with_weights(folders / "out/weights.json")
    assert params.lsb_uv == 5
    for gain, name in ((1, "normal (experimental)"), (0.3, "at_risk (experimental)")):
        tokens = HomogeneityModel(params).feed(as_tokens(conditioned(gain * demo_mv(60))))
        assert minutes_table(tokens)["class"].tolist() == [name]


def test_a_bad_recording_is_named_and_left_out(folders, capsys):
    (folders / "normal/empty.csv").touch()
    np.save(folders / "normal/flat", np.zeros(5000))
    assert run_train(folders) == 2
    complaints = capsys.readouterr().err
    assert "empty.csv is left out" in complaints
    assert "flat.npy is left out: it has no window" in complaints
    assert (folders / "out/weights.json").exists()


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--at-risk", "normal/a.npy"], "given twice"),
        (["--normal", "out"], "holds no recordings"),
        (["--window", 50], "has 0 of the 2 or more patients"),
        (["--folds", 1], "2 folds or more"),
        (["--lag", 0], "lag must be"),
    ],
)
def test_a_training_that_cannot_work_is_refused(folders, capsys, monkeypatch, more, cause):
    monkeypatch.chdir(folders)
    assert run_train(folders, *more) == 2
    assert cause in capsys.readouterr().err
    assert not (folders / "out/weights.json").exists()


@needs_data
def test_the_documented_command_makes_the_shipped_weights_and_figures(tmp_path):
    at_risk = [str(DATA / f"qtdb/sel{n}") for n in BEFORE_THE_ARREST]
    words = ["--normal", str(DATA / "nsrdb"), "--at-risk", *at_risk, "--out", str(tmp_path)]
    assert main(["train", *words]) == 0

    # A fit's last digits vary with the machine's floating point, so its effect is compared.
    levels = np.arange(0, 2**15, 64)
    made = HomogeneityParams.with_weights(tmp_path / "weights.json").weights
    assert np.mean((scores(made, levels) > 0) == (scores(DEFAULT.weights, levels) > 0)) > 0.99
    new, shipped = (
        json.loads(path.read_text())["training"]
        for path in (tmp_path / "weights.json", files("ecgate.models.homogeneity") / "weights.json")
    )
    assert new["patients"] == shipped["patients"]
    for figures in ("held_out", "held_out_at_equal_power"):
        for name in ("accuracy", "auc"):
            assert new[figures][name] == pytest.approx(shipped[figures][name], abs=0.02)
