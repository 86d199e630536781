import pytest

from boxfarm import solve
from boxfarm.errors import VerificationError
from tests.support import two_orders, verified


def swap_factories(result):
    result.solution["assignment"] = {"A": "F2", "B": "F1"}


@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (lambda result: result.solution["assignment"].pop("A"), "order A has no factory"),
        (lambda result: result.solution["assignment"].update(C="F1"), "C is not among"),
        (lambda result: result.solution["assignment"].update(A="F9"), "unknown factory F9"),
        (swap_factories, "counts of F1 do not follow"),
        (lambda result: result.metrics.update(wmape_site=0.1), "wmape_site is given as 0.1"),
        (lambda result: setattr(result, "objective", 0), "objective is given as 0, but is 1"),
        (lambda result: setattr(result, "status", "feasible"), "the status is feasible"),
        (lambda result: setattr(result, "status", "infeasible"), "nothing rules a solution out"),
        (lambda result: result.certificate["recipe_prices"].update(F1={"1": 2}), "outside"),
    ],
)
def test_a_result_that_was_tampered_with_fails_its_check(tamper, message):
    result = solve(two_orders())
    assert verified(two_orders(), result) == 1
    tamper(result)
    with pytest.raises(VerificationError, match=message):
        verified(two_orders(), result)
