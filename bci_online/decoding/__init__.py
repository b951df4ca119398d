"""From samples to class probabilities: windows, recentring, classifiers and the model file."""
