"""The ranking finds what was planted in a table, and names the value that is wrong."""

import numpy as np
import pytest

from engine import fitting
from engine.data.learning import learn
from engine.data.schema import Column
from engine.density import FitInput
from engine.errors import UnfitError
from engine.options import Options
from engine.outliers import OutlierFitter, Ranking


def rank(rows, weights=None, schema=None):
    return fitting.complete(OutlierFitter(FitInput(rows, weights, Options(), schema)))


def related(count, columns, seed=0):
    """Positive columns of different sizes, which two hidden factors nearly decide."""
    rng = np.random.default_rng(seed)
    logs = rng.normal(size=(count, 2)) @ rng.normal(size=(2, columns))
    logs += 0.3 * rng.normal(size=logs.shape)
    return np.exp(0.2 * logs) * 10.0 ** rng.integers(-2, 5, columns)


def first_columns(ranking, rows, indices):
    return [each[0].column for each in ranking.reasons(np.asarray(indices), rows[indices])]


@pytest.fixture(scope="module")
def typos():
    """Row i has column i multiplied by ten, and row 0 was entered three more times."""
    true = related(500, 6)
    rows = true.copy()
    rows[range(6), range(6)] *= 10
    rows[-3:] = rows[0]
    return true, rows, rank(rows)


def test_typing_errors_come_first_however_often_they_were_entered(typos):
    _, _, ranking = typos
    assert set(ranking.order[:9]) == {0, 1, 2, 3, 4, 5, 497, 498, 499}
    assert ranking.scores[-3:] == pytest.approx([ranking.scores[0]] * 3)


def test_the_first_reason_is_the_wrong_value_and_expects_what_a_regression_does(typos):
    true, rows, ranking = typos
    reasons = [each[0] for each in ranking.reasons(np.arange(6), rows[:6])]
    assert [each.column for each in reasons] == list(range(6))
    for at, reason in enumerate(reasons):
        others = np.column_stack([np.delete(np.log(true), at, axis=1), np.ones(len(true))])
        slopes = np.linalg.lstsq(others, np.log(true[:, at]))[0]
        assert reason.expected == pytest.approx(np.exp(others[at] @ slopes), rel=0.06)
    assert max(each.p_value for each in reasons) < 1e-3


def test_a_stored_ranking_gives_the_same_answers(typos):
    _, rows, ranking = typos
    again, some = Ranking.unpack(*ranking.pack()), np.arange(10)
    assert np.array_equal(again.order, ranking.order)
    assert again.reasons(some, rows[some]) == ranking.reasons(some, rows[some])


@pytest.mark.parametrize("spread", [0, 0.05])
def test_a_small_group_does_not_hide_itself(spread):
    rng = np.random.default_rng(1)
    rows = rng.normal(size=(2010, 5))
    rows[:10] = 2.5 + spread * rows[:10]
    assert set(range(10)) <= set(rank(rows).order[:20])


def test_one_wrong_value_stands_out_among_many_columns():
    rows = related(400, 70)
    rows[[3, 4], [2, 68]] *= 10
    ranking = rank(rows)
    assert set(ranking.order[:2]) == {3, 4}
    assert first_columns(ranking, rows, [3, 4]) == [2, 68]


def test_the_tail_of_a_skewed_column_does_not_drown_an_error():
    rng = np.random.default_rng(5)
    paid = rng.lognormal(5, 1.5, 1000) * (rng.random(1000) < 0.3)
    rows = np.column_stack([related(1000, 3), paid])
    rows[range(3), range(3)] /= 10
    assert set(rank(rows).order[:3]) == {0, 1, 2}


def test_wrong_values_do_not_vouch_for_each_other():
    rng = np.random.default_rng(7)
    rows = rng.uniform(8, 12, (800, 1)) + 0.05 * rng.normal(size=(800, 4))
    true = rows[0, 0]
    rows[0, 1:] = 0
    [reasons] = rank(rows).reasons(np.arange(1), rows[:1])
    assert {each.column for each in reasons} == {1, 2, 3}
    assert [each.expected for each in reasons] == pytest.approx([true] * 3, abs=0.3)


def test_the_next_count_is_not_far_but_an_exception_to_a_constant_is():
    rng = np.random.default_rng(8)
    diners = rng.choice([2, 3, 4], 300, p=[0.8, 0.1, 0.1])
    rows = np.column_stack([diners, np.full(300, 5), related(300, 2)])
    rows[0, 0], rows[1, 1], rows[2, 2] = 1, 50, 3 * rows[2, 2]
    scores = rank(rows).scores
    assert scores.max() == scores[1] > scores[2] > scores[0]


def test_gaps_are_not_odd_and_a_category_that_does_not_fit_is():
    rng = np.random.default_rng(2)
    plan = rng.integers(2, size=600)
    price, seats = np.where(plan, [[100], [50]], [[10], [5]]) * rng.normal(1, 0.1, (2, 600))
    rows = np.column_stack([plan, price, seats, rng.normal(size=600)])
    rows[0, 0] = 1 - rows[0, 0]
    rows[1:][rng.random((599, 4)) < 0.1] = np.nan
    numbers = [learn(str(at), "number", rows[:, at]) for at in (1, 2, 3)]
    schema = (Column(name="plan", type="category", categories=("basic", "pro")), *numbers)
    ranking, holed = rank(rows, schema=schema), np.isnan(rows).any(axis=1)
    assert 0 in ranking.order[:3]
    assert ranking.reasons(np.arange(1), rows[:1])[0][0][:2] == (0, plan[0])
    assert holed[ranking.order[:60]].mean() < holed.mean() + 0.15


def test_a_rare_category_is_odd_only_where_few_rows_have_one():
    rng = np.random.default_rng(6)
    plan, city = rng.integers(3, size=500), rng.zipf(1.5, 500) % 80
    rows = np.column_stack([plan, plan, city]).astype(float)
    rows[0, 0], rows[1, 1] = 3, (plan[1] + 1) % 3  # a misspelling, and a pair that never occurs
    names = tuple(map(str, range(80)))
    schema = tuple(Column(name=name, type="category", categories=names) for name in "abc")
    ranking = rank(rows, schema=schema)
    assert set(ranking.order[:2]) == {0, 1}
    assert max(each[0].p_value for each in ranking.reasons(np.arange(2), rows[:2])) < 0.05


def test_north_is_not_odd_for_winds_around_north():
    rng = np.random.default_rng(3)
    rows = np.column_stack([rng.normal(8, 10, 300) % 360, rng.normal(size=300)])
    rows[:2] = [180, 0], [359, 0]
    schema = learn("wind", "angle", rows[:, 0]), learn("speed", "number", rows[:, 1])
    order = rank(rows, schema=schema).order.tolist()
    assert order[0] == 0
    assert order.index(1) > 100


def test_weights_say_what_is_ordinary():
    rows = np.random.default_rng(4).normal(size=(300, 2))
    rows[:200] += 12
    ranking = rank(rows, np.where(np.arange(300) < 200, 0.0, 1.0))
    assert set(ranking.order[:200]) == set(range(200))


@pytest.mark.parametrize(
    "rows", [[[1.0]], [[1, 2], [1, 2]], [[1, 5, 0], [2, 5, 0], [90, 5, 0]]], ids=len
)
def test_the_smallest_tables_are_ranked_and_explained(rows):
    rows = np.array(rows, float)
    ranking = rank(rows)
    assert np.isfinite(ranking.scores).all()
    firsts = [each[0] for each in ranking.reasons(np.arange(len(rows)), rows)]
    assert min(each.p_value for each in firsts) >= 1 / len(rows)


def test_scores_do_not_depend_on_how_shards_are_cut_or_dealt(typos):
    _, rows, ranking = typos
    other = OutlierFitter(FitInput(rows, None, Options()))
    other.block, other.shards = 100, [slice(0, 300), slice(300, 500)]
    assert other.run(other.start(), 1)["scores"] == pytest.approx(ranking.scores[300:])


def test_a_value_too_large_to_square_is_named():
    with pytest.raises(UnfitError, match="Row 2, column 1"):
        rank(np.array([[1.0], [1e200], [2.0]]))
