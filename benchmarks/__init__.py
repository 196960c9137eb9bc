"""Speed, memory and prediction, each as ratios within one run."""
