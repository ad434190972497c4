import numpy as np
from scipy import signal

from ecgate.models.common.fir_design import kaiser_low_pass, least_squares


def test_the_designs_are_scipys():
    theirs = signal.firwin(448, 0.004, window=("kaiser", 3.25), fs=1)
    assert np.allclose(kaiser_low_pass(448, 0.004, 3.25), theirs, rtol=0, atol=1e-12)

    edges = [0, 0.14, 0.155, 0.175, 0.19, 0.5]
    theirs = signal.firls(127, edges, [0, 0, 1, 1, 0, 0], weight=[10, 1, 10], fs=1)
    ours = least_squares(127, [(0, 0.14, 0, 10), (0.155, 0.175, 1, 1), (0.19, 0.5, 0, 10)])
    assert np.allclose(ours, theirs, rtol=0, atol=1e-10)
