import pytest

from qtsp_models.formats.parsing.lines import Lines


@pytest.mark.parametrize("count", [1, 2, 300, 301, 302, 601, 602, 900])
@pytest.mark.parametrize("ending", ["", "\n"])
def test_lines_are_those_of_a_list(count, ending):
    plain = list(map(str, range(count)))

    def fresh():
        return Lines("\n".join(plain) + ending)

    assert (len(fresh()), list(fresh()), fresh()[1:-1]) == (count, plain, plain[1:-1])
    for at in 0, count // 2, count - 1:
        assert fresh()[at] == plain[at]
        assert fresh().joined(at // 2, at + 1) == "\n".join(plain[at // 2 : at + 1])
        lines = fresh()
        lines[at] = "new"
        assert lines.joined(0, count).split("\n") == [*plain[:at], "new", *plain[at + 1 :]]
