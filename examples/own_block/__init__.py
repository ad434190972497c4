"""A block of your own: it marks each beat that ends a pause, in a new column of ``beats.csv``.

From the folder that holds this package, or with the package installed::

    ecgate run --with own_block:PAUSE --set pause.longer_ms=1200
"""

from ecgate import Block, Column

from .params import PAUSE_TAG

PAUSE = Block(
    name="pause",
    summary="marks each beat that ends a pause",
    params_path="own_block.params:PauseParams",
    model_path="own_block.model:PauseModel",
    core_path="own_block.core:Pause",
    program_path="own_block.core:pause_program",
    tags=(PAUSE_TAG,),
    columns=(Column("after_pause", PAUSE_TAG),),
    place=55,  # before the delineator, which closes a beat's record
)
