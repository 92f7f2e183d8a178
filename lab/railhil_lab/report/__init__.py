"""Self-contained HTML reports."""

from railhil_lab.report.run import write_report

__all__ = ["write_report"]
