"""What becomes of a part that its relaxation does not decide."""
