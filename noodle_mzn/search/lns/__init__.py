"""Large-neighbourhood search: free a fragment of a solution, and let CP-SAT find its best completion."""
