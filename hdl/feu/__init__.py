"""Feature extraction: from full banks and samples to rates, beats and SpO2."""
