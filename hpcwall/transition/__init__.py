"""The phases of a model, their equations of state, and the transition between them."""
