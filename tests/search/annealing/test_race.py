from noodle_mzn.search.annealing.race import Contender, finalists
from noodle_mzn.search.annealing.strategies import COOL, STRICT, breakout, climbing, contenders, relaxed
from noodle_mzn.search.encoding.instance import Instance
from tests.search.graphs import tsp

SCALE = 10


def race(cost, hedges=False):
    field = contenders(Instance(tsp(5)), SCALE, [])
    return finalists(field, SCALE, lambda contender, share: (0, cost(contender, share)), True, hedges)


def test_a_race_that_tells_nothing_keeps_the_operators():
    assert race(lambda contender, share: 7) == [Contender(COOL, True)]
    assert race(lambda contender, share: 7, hedges=True) == [Contender(COOL, True), Contender(climbing(SCALE), True)]


def test_operators_that_mislead_are_left_out():
    winners = race(lambda contender, share: 2 * (contender.strategy != STRICT) + contender.has_operators)
    assert winners == [Contender(STRICT, False)]


def test_a_reliable_strategy_can_win_after_losing_the_heats():
    def cost(contender, share):
        if contender.strategy in (COOL, relaxed(SCALE)):
            return 9 if share < 0.05 else 1
        return 2 if contender.strategy == STRICT else 3

    assert race(cost) == [Contender(COOL, True)]


def test_a_greedy_winner_shares_the_final():
    costs = {breakout(SCALE): 1, STRICT: 2}
    winners = race(lambda contender, share: costs.get(contender.strategy, 3 + (contender.strategy == COOL)))
    assert [each.strategy for each in winners] == [STRICT, breakout(SCALE)]
