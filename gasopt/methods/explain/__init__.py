"""Why a nomination cannot be carried, and what would have to give."""
