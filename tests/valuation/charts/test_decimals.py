from simulations.results import Figure, Result
from simulations.text import Message
from simulations.units import Unit
from valuation.charts.decimals import written
from valuation.exports.stored import load_result, store_result


def test_amounts_that_stand_together_have_the_same_decimals():
    large, small, nil = Figure("", 337_533.2), Figure("", 12.5), Figure("", 0.0)
    rate = Figure("", 0.035, Unit.RATE)
    among = [large, nil, rate]
    assert [written(figure, among) for figure in among] == ["337,533", "0", "3.50%"]
    assert written(nil, [small, nil]) == "0.00"


def test_an_earlier_releases_result_is_read_in_todays_words():
    note = "The largest ending surplus has a present value of {amount:number}."
    earlier = Result(
        {"index_count": Figure(Message("Series"), 3, Unit.COUNT)},
        notes=[Message(note, {"amount": 0.0151})],
    )
    read = load_result(store_result(earlier).metadata, bytes)
    assert str(read.notes[0]).endswith("a present value of 0.02.")
    assert str(read.figures["index_count"].label) == "Number of series"
    assert read.digest() == earlier.digest()
