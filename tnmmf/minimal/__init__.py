"""The minimal model of arXiv:2111.08727: its parts, its catalogue and its kernel."""
