from mapf_local_ros import Goal
from mapf_local_ros.fleet import goals
from mapf_local_ros.fleet.coordinator import Coordinator
from support.problems import layout_of


def test_goals_past_the_limits_are_refused_with_a_code_and_leave_no_trace(monkeypatch):
    for limit, most in ("LONGEST_QUEUE", 2), ("MOST_STRANGERS", 2), ("MOST_OPEN_GOALS", 4):
        monkeypatch.setattr(goals, limit, most)
    coordinator = Coordinator("c")

    def code(name, agv, node="A", **more):
        coordinator.add_goal(Goal(name, agv, node, **more))
        return coordinator.take_statuses()[0].code.name

    assert [code(name, "a") for name in "123"] == ["ACCEPTED", "ACCEPTED", "BUSY"]
    assert [code("4", "b"), code("5", "c"), code("6", "b")] == ["ACCEPTED", "BUSY", "ACCEPTED"]
    assert [code("7", "b", "A" * 1000), code("1", "b")] == ["TOO_LARGE", "INVALID"]
    assert code("8", "a", replace=True) == "BUSY"  # as nothing shows yet that its node exists
    coordinator.set_layout(layout_of("A-B"))
    assert [code("8", "a", "Z", replace=True), code("8", "a", replace=True)] == [
        "INVALID",
        "ACCEPTED",
    ]
    assert code("3", "a") == "ACCEPTED"
    monkeypatch.setattr(goals, "LONGEST_QUEUE", 9)
    assert (code("9", "a"), coordinator.open_goals) == ("BUSY", 4)
