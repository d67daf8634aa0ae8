"""The default strategy of surveys, which plans the whole budget as a tour, and improves that as it goes."""
