"""The `Diagram` type, its algebra, planning and contraction. This layer knows no physics."""
