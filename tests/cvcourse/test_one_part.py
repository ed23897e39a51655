from cvcourse.cases import Case
from cvcourse.compare import exact, one_part
from cvcourse.feedback.scoring import judge_value


def test_only_the_named_item_and_the_number_of_items_are_judged():
    case = Case("pair").compared(one_part("b", a=exact(), b=exact()))
    passed = [judge_value(case, got, (1, 2)).passed for got in [(9, 2), (1, 9), (2,)]]
    assert passed == [True, False, False]
