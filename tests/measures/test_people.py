"""The ages of a place's people, as users give them."""

import pytest

import denguelab as dl
from denguelab.measures.people import read_people
from denguelab.model.document import Node

GROUPS = {"under 5": 10, "5-19": 30, "20-59": 45, "60+": 15}


def people(folder, **fields):
    return read_people(Node.of(fields, "measures").entries(), folder)


@pytest.mark.parametrize(
    ("table", "place"),
    [
        ("age,people\nunder 5,10\n5-19,30\n20-59,45\n60+,15\n", None),
        ("edad;Norte;Sur\nmenor de 5;1;20\n5 a 19;1;60\n20 a 59;1;90\n60 y más;1;30\n", "sur"),
        ("place,0-4,5-19,20-59,60+\nNorth,9,1,40,5\nSouth,1,29,5,10\nTotal,10,30,45,15\n", None),
        (None, None),
    ],
    ids=["down", "a column", "across", "in the study"],
)
def test_every_layout_gives_the_same_shares(write, tmp_path, table, place):
    ages = {"file": write(table, "ages.csv").name, **({"place": place} if place else {})} if table else GROUPS
    found = people(tmp_path, ages=ages)
    # Ages 5 to 9 are a third of their group.
    assert [found.share(band) for band in ((0, 5), (0, 10), (20, 60))] == pytest.approx([0.1, 0.2, 0.45])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"ages": {"0-4": 1, "10-59": 5, "60+": 1}}, "no gap or overlap"),
        ({"ages": {**GROUPS, "young": 3}}, "'young' is not a group of ages"),
        ({"ages": {**GROUPS, "0-4": 3}}, "the ages '0-4' are given twice"),
        ({"ages": "two.csv"}, "the ages of several places"),
        ({"ages": {"file": "two.csv", "place": "West"}}, "the table has no 'West'"),
        ({"serosurvey": {"age": 9, "positive": 30, "tested": 20}}, "more people are positive"),
        ({"serosurvey": {"age": 9, "positive": 0.5}, "force_of_infection": 0.02}, "Give one of them"),
    ],
)
def test_a_fault_is_named(write, tmp_path, fields, words):
    write("place,0-4,5-19,20-59,60+\nNorth,9,1,40,5\nSouth,1,29,5,10\n", "two.csv")
    with pytest.raises(dl.InputError, match=words):
        people(tmp_path, **fields)
