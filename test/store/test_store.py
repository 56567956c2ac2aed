import random
import sqlite3
from contextlib import closing, suppress

import pytest

from mapf_local_ros import Goal, GoalCode, GoalStatus, InputError, Status
from mapf_local_ros.fleet import goals
from mapf_local_ros.fleet.coordinator import Coordinator, Memory
from mapf_local_ros.store import database as store_module
from mapf_local_ros.store.database import Store
from support.problems import ROOT, layout_of

ODD = "'); DROP TABLE goals; -- ü"
FIRST, SECOND, THIRD = Goal("007", "a", "A", 1.5), Goal(ODD, ODD, ODD), Goal("3", "a", "B", 0, True)
MEMORY = Memory(
    [
        GoalStatus(FIRST, Status.QUEUED),
        GoalStatus(THIRD, Status.QUEUED),
        GoalStatus(SECOND, Status.FAILED, "why"),
    ],
    [("A", ODD)],
    ["1", "a"],
)


@pytest.fixture
def file(tmp_path):
    with closing(Store(tmp_path / "planner.sqlite")) as store:
        store.note(GoalStatus(goal, Status.QUEUED) for goal in (FIRST, SECOND, THIRD))
        store.save([("B", "C")], ["gone"])
        store.note([GoalStatus(FIRST, Status.ACTIVE), MEMORY.goals[2]])
        store.note([GoalStatus(Goal("007", "b", "B"), Status.FAILED, code=GoalCode.INVALID)])
        store.save(MEMORY.closures, MEMORY.agvs)
    return tmp_path / "planner.sqlite"


def memory_of(file):
    with closing(Store(file)) as store:
        return store.memory


def test_what_was_saved_comes_back_in_order(file):
    assert memory_of(file) == MEMORY


def test_a_store_of_format_1_opens(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old")) as database:
        database.executescript((ROOT / "test" / "stored" / "store-1.sql").read_text())
    assert memory_of(tmp_path / "old") == MEMORY


def test_restored_goals_replace_nothing_and_are_not_done_again():
    coordinator = Coordinator("c")
    coordinator.restore(MEMORY)
    coordinator.take_statuses()
    for goal in SECOND, THIRD, FIRST:
        coordinator.add_goal(goal)
    assert (coordinator.take_statuses(), coordinator.open_goals) == (MEMORY.goals[::-1], 2)


def test_only_the_latest_ended_goals_are_kept(file, monkeypatch):
    monkeypatch.setattr(store_module, "REMEMBERED_GOALS", 2)
    with closing(Store(file)) as store:
        store.note(GoalStatus(Goal(name, "a", "A"), Status.REACHED) for name in "xyz")
        store.save([], [])
    assert [news.goal.id for news in memory_of(file).goals] == ["007", "3", "y", "z"]


def run(script):
    def change(file):
        with closing(sqlite3.connect(file)) as database:
            database.executescript(script)

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (run("PRAGMA user_version = 2"), "has format 2, and this version reads format 1"),
        (run("PRAGMA application_id = 0"), "another program's database"),
        (run("DROP TABLE closures"), "is damaged .no such table"),
        (run("UPDATE goals SET status = 'lost'"), "is damaged .'lost'"),
        (run("UPDATE goals SET dwell = -1"), "is damaged .goal '007': dwell"),
        (run("UPDATE agvs SET id = x'ff'"), "is damaged .* is not text"),
        (lambda file: file.write_text("nodes: []\n"), "is damaged .file is not a database"),
        (lambda file: file.write_bytes(b"S"), "is damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:6000]), "is damaged"),
    ],
)
def test_a_store_that_cannot_be_trusted_is_refused_and_left_as_it_is(file, change, message):
    change(file)
    before = file.read_bytes()
    with pytest.raises(InputError, match=rf"planner\.sqlite: .*{message}"):
        Store(file)
    assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])


def test_no_damage_gets_more_than_an_input_error_or_changes_the_file(file):
    chance, whole = random.Random(0), file.read_bytes()
    used = [at for at, byte in enumerate(whole) if byte]
    for _ in range(300):
        data = bytearray(whole)
        data[chance.choice(used)] = chance.randrange(256)
        file.write_bytes(data)
        with suppress(InputError):
            memory_of(file)
        assert file.read_bytes() == data


def test_a_store_in_use_or_in_no_folder_is_refused(file):
    with closing(Store(file)), pytest.raises(InputError, match="another planner is running"):
        Store(file)
    with pytest.raises(InputError, match="cannot be opened"):
        Store(file / "no" / "folder")


def test_a_full_store_keeps_what_it_has_and_takes_the_rest_later(file):
    many = [GoalStatus(Goal(str(number), "b", "B" * 500), Status.QUEUED) for number in range(9, 99)]
    with closing(Store(file)) as store:
        store._database.execute("PRAGMA max_page_count = 1")  # which means: no more than now
        store.note(many)
        with pytest.raises(InputError, match="cannot be written: database or disk is full"):
            store.save([], [])
        (copy := file.with_name("copy")).write_bytes(file.read_bytes())
        assert memory_of(copy) == MEMORY
        store._database.execute("PRAGMA max_page_count = 1000")
        store.save([], [])
    assert memory_of(file) == Memory([*MEMORY.goals, *many], [], [])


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
