"""The layout of a diagram, its algebra, and its contraction. This layer knows no physics."""
