"""Pictures of diagrams, derived from their structure. See docs/pictures.md.

Diagram ─detail→ Formula of glyphs ─layout→ Scene of shapes ─svg, paint→ a file or axes
"""

from tnmmf.drawing.picture import Picture, draw, notebook_svg

__all__ = ["Picture", "draw", "notebook_svg"]
