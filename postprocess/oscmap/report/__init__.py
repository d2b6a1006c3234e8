"""The report: one HTML page that holds a whole result and works offline."""

from .page import write_report

__all__ = ["write_report"]
