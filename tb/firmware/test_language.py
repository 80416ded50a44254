import ast
from pathlib import Path

import pytest

from sparsebeat.hdl.firmware import images
from sparsebeat.hdl.firmware.language.assembler import Program
from sparsebeat.hdl.firmware.language.image import Image
from sparsebeat.hdl.firmware.language.listing import listing
from sparsebeat.spec.config import Config

ROOT = Path(__file__).parents[2]


@pytest.fixture
def p():
    return Program("test", width=24, ram_words=16)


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


def test_a_program_that_outgrows_its_ram_or_its_rom_fails(p):
    p.clear(*p.words(9))
    with pytest.raises(ValueError, match="9 words of test outgrow their ROM of 8"):
        Image([p], rom_words=8)
    p.locals(6)
    with pytest.raises(ValueError, match="outgrows its RAM of 16"):
        p.word()


def test_the_listing_has_the_source_and_the_cycles_of_a_loop(p):
    x = p.word()
    with p.repeat(3):
        p.set(x, x // 5)
    text = listing(Image([p], rom_words=8))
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
    golden |= {"Template.gather", "Vitals.initialise"}  # a slice and a constructor
    built = (images.optical(Config()), images.electrical())
    steps = {each.step for image in built for each in image.instructions} - {""}
    assert len(steps) > 40 and not steps - golden
