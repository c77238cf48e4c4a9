% Lets a model with Gecode's search annotations compile. Noodle passes over them.
annotation afc_min; annotation afc_max; annotation afc_size_min; annotation afc_size_max;
annotation action_min; annotation action_max; annotation action_size_min; annotation action_size_max;
annotation activity_min; annotation activity_max; annotation activity_size_min; annotation activity_size_max;
annotation chb_min; annotation chb_max; annotation chb_size_min; annotation chb_size_max;
annotation random;
annotation int_assign(array[int] of var int: xs, ann: value_choice);
annotation int_default_search(ann: variable_choice, ann: value_choice);
annotation bool_default_search(ann: variable_choice, ann: value_choice);
annotation set_default_search(ann: variable_choice, ann: value_choice);
annotation float_default_search(ann: variable_choice, ann: value_choice);
annotation relax_and_reconstruct(array[int] of var int: xs, int: percentage, array[int] of int: start);
