import pytest

from ecgate.cli import main


@pytest.mark.slow
def test_an_inner_core_whose_words_are_wider_than_the_engines(capsys):
    assert main(["sizes", "lynn"]) == 0
    cells = [cell.strip() for cell in capsys.readouterr().out.splitlines()[-1].split("|")[1:-1]]
    assert (cells[0], cells[3], cells[-1]) == ("`lynn`", "1", "7.0")
