% Lets a model with Chuffed's search annotations compile. Noodle passes over them.
annotation random_order; annotation largest_smallest; annotation smallest_largest;
annotation assume(array[int] of var bool: literals);
annotation priority_search(array[int] of var int: xs, array[int] of ann: searches, ann: choice, ann: exploration);
