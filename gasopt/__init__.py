"""Gas network nomination validation with gas mixing."""
