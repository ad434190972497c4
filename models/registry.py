"""The blocks that a monitor can be made of."""

from dataclasses import dataclass
from importlib import import_module

from .common.params import BlockParams


@dataclass(frozen=True)
class Block:
    """The classes of a block, named here and imported on use."""

    module: str  # in both ecgate.models and ecgate.hdl
    model: str
    core: str
    params_path: str  # in ecgate.models

    @property
    def params(self) -> type[BlockParams]:
        module, name = self.params_path.rsplit(".", 1)
        kind: type[BlockParams] = getattr(import_module(f".{module}", __package__), name)
        return kind


BLOCKS = {
    "decimator": Block(
        "acquire.decimator",
        "DecimatorModel",
        "Decimator",
        "acquire.decimator_params.DecimatorParams",
    ),
    "conditioning": Block(
        "acquire.conditioning",
        "ConditioningModel",
        "Conditioning",
        "acquire.conditioning_params.ConditioningParams",
    ),
    "filterbank": Block(
        "detect.filterbank",
        "FilterBankModel",
        "FilterBankDetector",
        "detect.filterbank_params.FilterBankParams",
    ),
    "pantompkins": Block(
        "detect.pantompkins",
        "PanTompkinsModel",
        "PanTompkinsDetector",
        "detect.pantompkins_params.PanTompkinsParams",
    ),
    "burst": Block("burst.detector", "BurstModel", "BurstDetector", "burst.params.BurstParams"),
    "ternary": Block(
        "burst.ternary", "TernaryModel", "TernaryDetector", "burst.params.BurstParams"
    ),
    "gate": Block("classify.gate", "GateModel", "Gate", "classify.gate_params.GateParams"),
    "classifier": Block(
        "classify.classifier",
        "ClassifierModel",
        "Classifier",
        "classify.classifier_params.ClassifierParams",
    ),
    "slope": Block(
        "delineate.slope", "SlopeModel", "SlopeDelineator", "delineate.slope_params.SlopeParams"
    ),
    "episodes": Block(
        "rhythm.episodes", "EpisodesModel", "Episodes", "rhythm.episodes_params.EpisodesParams"
    ),
    "homogeneity": Block(
        "homogeneity.chain",
        "HomogeneityModel",
        "Homogeneity",
        "homogeneity.params.HomogeneityParams",
    ),
}
