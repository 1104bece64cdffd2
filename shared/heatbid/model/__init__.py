"""What a model is built with and solved for. The equations are in `plant` and `markets`."""
