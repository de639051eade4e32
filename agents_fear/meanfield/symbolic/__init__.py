"""A mean field written out: as SymPy, text, LaTeX and SBML. SymPy loads slowly, so import late."""
