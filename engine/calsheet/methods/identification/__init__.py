"""R 50.2.004-2000: the structure of a model, chosen by the method of maximum compactness."""
