"""JCGM 102: measurement models with any number of outputs."""
