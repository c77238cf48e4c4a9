"""The compiled half of the search. Kernels read nothing from outside this folder, whose hash keys their cache."""
