import ast
from pathlib import Path

import pytest

from sparsebeat.hdl.firmware import images, ports
from sparsebeat.hdl.firmware.language.address_map import AddressMap
from sparsebeat.hdl.firmware.language.assembler import Program
from sparsebeat.hdl.firmware.language.image import Image, Machine
from sparsebeat.hdl.firmware.language.listing import listing
from sparsebeat.hdl.firmware.ownership import Activity
from sparsebeat.spec.config import Config
from sparsebeat.spec.schedule import Pace

ROOT = Path(__file__).parents[2]


@pytest.fixture
def p():
    return Program("test", width=24, runs=Activity.TRACKING)


@pytest.mark.parametrize(
    "trap",
    [lambda x, y: 1 if x < y else 0, min, max, lambda x, y: x and y, lambda x, y: 0 < x < y],
)
def test_python_cannot_decide_on_a_word(p, trap):
    with pytest.raises(TypeError, match="only while the program runs"):
        trap(*p.words(2))


def test_pythons_own_equality_is_no_condition(p):
    x, y = p.words(2)
    with pytest.raises(TypeError, match="equals"), p.when(x == y):
        pass


def test_loops_do_not_nest_even_through_a_call(p):
    def loop():
        with p.repeat(2):
            pass

    with p.repeat(2):
        with pytest.raises(ValueError, match="one index"):
            loop()
        p.call(loop)
    with pytest.raises(ValueError, match="one index"):
        p.finish()


def test_calls_do_not_nest(p):
    p.call(lambda: p.call(p.sleep))
    with pytest.raises(ValueError, match="one return address"):
        p.finish()


def test_a_program_that_outgrows_a_given_machine_fails(p):
    p.clear(*p.words(9))
    with pytest.raises(ValueError, match="needs 9 words of program memory, and the build has 8"):
        Image([p], Machine((24,), AddressMap(16, {}), program_words=8))
    p.locals(7)
    with pytest.raises(ValueError, match="needs 17 words of RAM, and the build has 16"):
        Image([p], Machine((24,), AddressMap(16, {}), program_words=9))


@pytest.mark.parametrize(("words", "depth", "bits"), [(15, 16, 12), (16, 32, 12), (5000, 8192, 13)])
def test_the_ram_and_the_instruction_follow_the_size_of_the_program(p, words, depth, bits):
    p.clear(p.table(words)[words - 1])
    machine = Image([p], {}).machine
    assert (machine.map.ram_words, machine.address_bits) == (depth, bits)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (lambda p: p.clear(ports.COUNT), "cannot write COUNT"),
        (lambda p: p.let(ports.ADVICE), "cannot read ADVICE"),
        (lambda p: p.let(ports.SLOT), "cannot read SLOT"),
        (lambda p: p.let(ports.VOTES), "lacks a word of VOTES"),
        (lambda p: p.let(ports.row(ports.Row.RED).at()), "lacks a word of BANK"),
    ],
)
def test_a_program_may_use_only_what_is_declared_for_it(p, statement, message):
    statement(p)
    with pytest.raises(ValueError, match=message + ", in test_language.py"):
        Image([p], ports.regions(Config.preset("hr", beats=True), list(Activity)))


def test_the_listing_has_the_source_and_the_cycles_of_a_loop(p):
    x = p.word()
    with p.repeat(3):
        p.set(x, x // 5)
    text = listing(Image([p], {}), Pace())
    assert ": p.set(x, x // 5)\n" in text
    assert f"{1 + 3 * (1 + 26 + 1)}  test\n" in text


def test_every_step_has_its_name_in_the_golden_model():
    golden = {
        f"{node.name}.{function.name.lstrip('_')}"
        for path in (ROOT / "models/golden").glob("*.py")
        for tree in [ast.parse(path.read_text(encoding="utf-8"))]
        for node in tree.body
        if isinstance(node, ast.ClassDef)
        for function in (*node.body, *tree.body)
        if isinstance(function, ast.FunctionDef)
    } | {f"Oximetry.{name}" for name in ("fraction", "square_root", "saturation")}
    # The model keeps these in a class that training shares, and makes a new estimator to resume.
    golden |= {name.replace("Dimmer", "LightControl") for name in golden} | {"BeatEstimator.resume"}
    golden |= {name.replace("RateEstimator", "Tracker") for name in golden}  # the benchmark's stage
    golden |= {"Template.gather", "Vitals.initialise"}  # a slice and a constructor
    built = (images.optical(Config(photodiodes=2)), images.electrical())
    steps = {each.step for image in built for each in image.instructions} - {""}
    assert len(steps) > 40 and not steps - golden
