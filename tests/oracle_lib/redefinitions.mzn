% Gecode 6.2 has no power with a variable exponent.
predicate int_pow(var int: x, var int: y, var int: z) =
  exists(a in dom(x), b in dom(y) where b >= 0)(x = a /\ y = b /\ z = product(i in 1..b)(a));
