"""The report page, the score page and the printed strip."""

from .page import write_report
from .score_page import write_score_page
from .strip import save_strip

__all__ = ["save_strip", "write_report", "write_score_page"]
