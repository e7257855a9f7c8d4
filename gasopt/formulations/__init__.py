"""The parts of the paper's models, and their composition in Pyomo."""
