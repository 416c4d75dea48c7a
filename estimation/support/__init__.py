"""Small tools that every estimator uses."""
