% The standard decompositions make the rounded value a decision.
predicate float_floor(var float: x, var int: y);
predicate float_ceil(var float: x, var int: y) = y = -floor(-x);
predicate float_round(var float: x, var int: y) = y = if x < 0 then ceil(x - 0.5) else floor(x + 0.5) endif;
