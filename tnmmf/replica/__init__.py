"""Wirings and replicated operators, for any model."""
