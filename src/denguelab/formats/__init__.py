"""Opening and saving models: built in, model files and SBML."""
