"""A message is made once, and shown in any language."""

import json
import pickle

import pytest

from data.text.errors import InputError
from data.text.language import shown, speaking
from data.text.message import Message, capitalised, listed


def in_dutch(text):
    with speaking("nl"):
        return shown(text)


def test_a_message_is_english_to_programs_whatever_is_spoken():
    with speaking("nl"):
        streets = Message.counted("{count:,} street", "{count:,} streets", 2000)
    assert json.dumps(streets) == '"2,000 streets"'
    assert in_dutch(streets) == "2.000 straten"


def test_messages_stay_translatable_when_combined_or_sent_to_a_worker():
    layers = capitalised(listed([Message("streets"), "Cell 7", Message("volunteers")]))
    whole = pickle.loads(pickle.dumps(Message.formatted("{}: {:.1f}", layers, 1.5)))
    assert whole == "Streets, Cell 7 and volunteers: 1.5"
    assert in_dutch(whole) == "Straten, Cel 7 en burgerhulpverleners: 1,5"


def test_a_users_braces_are_no_places():
    message = Message(
        "There is no site {unknown!r}. Use an AED's id, or an id from a plan.", unknown="{x}"
    )
    assert "{x}" in in_dutch(Message.joined([message, "{y}"]))


def test_what_was_read_in_english_can_be_shown_in_dutch(read):
    reading = read("lat,lon\n52.0,5.0\n52.1,5.1\n,\n0,0\nlat,lon\n")
    with pytest.raises(InputError) as refused:
        read("street,number\nMain,1\n")
    said = [*reading.skipped.values(), refused.value.message]
    assert len(said) == 3
    assert all(in_dutch(text) != text for text in said)
