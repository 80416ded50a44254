"""The translation of the firmware's statements into C."""

import pytest
from externals import WHOLE

from sparsebeat.clib.functions import Source
from sparsebeat.clib.transcript import Transcript, snake_case
from sparsebeat.hdl.firmware.language.assembler import Label
from sparsebeat.hdl.firmware.ownership import Activity
from sparsebeat.hdl.firmware.tracker import Tracker


def test_every_step_of_the_firmware_is_a_function_of_its_name():
    steps = {snake_case(each.step) for each in Tracker(WHOLE).p.finish() if each.step}
    text = Source(Tracker(WHOLE, Transcript).p).functions
    assert len(steps) > 70 and {step for step in steps if f" {step}(" not in text} == set()
    assert "v->quality_check_evidence" in text


@pytest.fixture
def p():
    return Transcript("test", width=24, runs=Activity.TRACKING)


def test_a_step_must_not_rely_on_an_index_that_another_step_left(p):
    table = p.local_table(4)
    with p.frame("Inner.step"):
        p.index(2)
    p.add(table.at(), 1)
    with pytest.raises(ValueError, match="index that another step set"):
        Source(p)


def test_a_step_can_jump_out_to_only_one_label(p):
    labels = [Label(), Label()]
    with p.frame("Inner.step"):
        for label in labels:
            p.jump(label)
    for label in labels:
        p.mark(label)
    with pytest.raises(ValueError, match="more than one label"):
        Source(p)
