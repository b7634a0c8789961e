"""The whole paper, checked, in one report. See docs/report.md.

sizes → samples → sections of content → plots and page → folder
"""

from tnmmf.paper.report.build import Report, reproduce

__all__ = ["Report", "reproduce"]
