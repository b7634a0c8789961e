"""Models, and the diagrams of two replicas that are built from them."""
