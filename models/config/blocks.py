"""The blocks that a monitor can be made of."""

from dataclasses import dataclass
from importlib import import_module

from .base import BlockParams


@dataclass(frozen=True)
class Block:
    """The classes of a block, in the modules that bear its name.

    They are named here and imported on use, so that a run loads only the blocks it has.
    """

    model: str  # in ecgate.models
    core: str  # in ecgate.hdl
    params_path: str  # in ecgate.models.config

    @property
    def params(self) -> type[BlockParams]:
        module, name = self.params_path.split(".")
        kind: type[BlockParams] = getattr(import_module(f".{module}", __package__), name)
        return kind


BLOCKS = {
    "decimator": Block("DecimatorModel", "Decimator", "decimator.DecimatorParams"),
    "conditioning": Block("ConditioningModel", "Conditioning", "conditioning.ConditioningParams"),
    "filterbank": Block("FilterBankModel", "FilterBankDetector", "filterbank.FilterBankParams"),
    "pantompkins": Block(
        "PanTompkinsModel", "PanTompkinsDetector", "pantompkins.PanTompkinsParams"
    ),
    "burst": Block("BurstModel", "BurstDetector", "burst.BurstParams"),
    "ternary": Block("TernaryModel", "TernaryDetector", "burst.BurstParams"),
    "gate": Block("GateModel", "Gate", "gate.GateParams"),
    "classifier": Block("ClassifierModel", "Classifier", "classifier.ClassifierParams"),
    "slope": Block("SlopeModel", "SlopeDelineator", "slope.SlopeParams"),
    "episodes": Block("EpisodesModel", "Episodes", "episodes.EpisodesParams"),
    "homogeneity": Block("HomogeneityModel", "Homogeneity", "homogeneity.HomogeneityParams"),
}
