"""The same work done by other means, each as its own documentation would have it."""
