"""Pictures of diagrams, derived from their structure. See docs/pictures.md.

Layout ─detail→ Formula of glyphs ─layout→ Scene of shapes ─svg, tikz, paint→ a file or axes
"""

from tnmmf.drawing.formulas import latex
from tnmmf.drawing.picture import Picture, draw, notebook_svg

__all__ = ["Picture", "draw", "latex", "notebook_svg"]
