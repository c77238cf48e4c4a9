"""The compiled half of the search. Kernels call nothing outside this folder, whose hash keys their cache."""
