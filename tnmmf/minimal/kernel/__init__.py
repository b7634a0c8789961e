"""The kernel D^{a,b}(x,T) of the minimal model, and what follows from it."""
