"""Tables, figures and the HTML page, from a stored result."""

from zijax.report.page import write_report

__all__ = ["write_report"]
