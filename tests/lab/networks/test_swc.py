import numpy as np
import pytest

from treefpt import Network, Walk

# A dendrite that forks into three, one branch with a point on the way, and an unbranched axon.
NEURITES = [
    "4 3 2 0 0 1 1",
    "5 3 4 0 0 1 4",
    "6 3 4 1 0 1 5",
    "7 3 4 -2 0 1 5",
    "8 3 5 0 0 1 5",
    "9 3 8 0 0 2 8",
]
AXON = ["10 2 -3 0 0 1 1"]
SOMA = ["1 1 0 0 0 5 -1"]
MEAN = (3 * 8 + 1) / 4  # each dendritic tip: 1 hop to the fork, and 7 from there


@pytest.fixture
def load(tmp_path):
    def write_and_read(lines, encoding="utf-8", **options):
        (tmp_path / "cell.swc").write_text("\n".join(lines), encoding)
        return Network.from_swc(tmp_path / "cell.swc", **options)

    return write_and_read


@pytest.mark.parametrize(
    "lines",
    [
        SOMA + NEURITES + AXON,
        [
            "# a comment",
            "",
            *(" " + line.replace(" ", " \t") + "\r" for line in reversed(SOMA + NEURITES + AXON)),
        ],
        [*SOMA, "2 1 0 5 0 5 1", "3 1 0 -5 0 5 1", *NEURITES, "10 2 -3 0 0 1 3  # on the soma's third point"],
        [*SOMA, "2 1 0 5 0 5 -1", *NEURITES, "10 2 -3 0 0 1 2"],
        ["1 0 0 0 0 5 -1", *NEURITES, *AXON],
        ["10 2 -3 0 0 1 -1", "1 1 0 0 0 5 10", *NEURITES],
        ["1.0 1 0 0 0 5 0", *NEURITES, *AXON],
        ["1,1,0,0,0,5,-1", *NEURITES[:5], "9\t3\t8\t0\t0\t2\t8", "10, 2,-3 0 0\t1;1"],
    ],
    ids=[
        "plain",
        "unsorted",
        "three-point soma",
        "soma in two pieces",
        "no soma",
        "soma is no root",
        "parent 0",
        "mixed delimiters",
    ],
)
def test_the_same_neuron(load, lines):
    network = load(lines)
    assert (network.size, len(network.tips)) == (6, 4) and Walk(network).mean() == pytest.approx(MEAN)


@pytest.mark.parametrize(
    ("delimiter", "x"),
    [(";", "−1200,5"), (";", "1 200,5"), ("\t", "1 200,5"), (" ", "1200,5"), (", ", "1200.5")],
)
def test_numbers_as_spreadsheets_save_them(load, delimiter, x):
    lines = ["id type x y z r parent", *SOMA, "2 3 {} 0 0 1 1"]
    lines = [line.replace(" ", delimiter).format(x) for line in lines]
    assert load(lines, diffusion=1).length[1] == 1200.5


@pytest.mark.parametrize(("delimiter", "x"), [(";", ""), (";", "1.200,5"), (",", '"1,200.5"')])
def test_a_bad_cell_shifts_no_column(load, delimiter, x):
    with pytest.raises(ValueError, match="line 2: expected"):
        load(
            [
                SOMA[0].replace(" ", delimiter),
                delimiter.join(["2", "3", x, *"0011"]),
                delimiter.join("3310012"),
            ]
        )


def test_a_root_that_is_a_tip_is_named(load):
    with pytest.warns(UserWarning, match="line 2: there is no soma.*tip"):
        assert len(load(["# traced from an end", "1 0 0 0 0 5 -1", *NEURITES]).tips) == 3


def test_loose_fragments_are_left_out(load):
    with pytest.warns(UserWarning, match="left out 2 points"):
        network = load(["20 3 9 9 9 1 -1", "21 3 9 9 8 1 20", *SOMA, *NEURITES, *AXON], "utf-16")
    assert Walk(network).mean() == pytest.approx(MEAN)


@pytest.mark.parametrize("other_first", [False, True])
def test_a_second_cell_is_left_out(load, other_first):
    other, cell = ["20 1 500 0 0 5 -1", "21 3 510 0 0 1 20"], SOMA + NEURITES + AXON
    with pytest.warns(UserWarning, match=f"left out 2 points .* another soma, at line {9 - 8 * other_first}"):
        network = load(other + cell if other_first else cell + other)
    assert Walk(network).mean() == pytest.approx(MEAN)


@pytest.mark.parametrize(
    "dendrite",
    [
        ["2 3 1 0 0 1 1", "3 5 2 0 0 1 2", "4 6 3 1 0 1 3", "5 3 3 -1 0 1 3", "6 6 4 -1 0 1 5"],
        ["3 5 2 0 0 1 1", "4 6 3 1 0 1 3", "5 3 3 -1 0 1 3", "6 6 4 -1 0 1 5"],
    ],
    ids=["after a plain point", "at the foot"],
)
def test_forks_and_ends_belong_to_their_neurite(load, dendrite):
    lines = [*SOMA, *dendrite, *AXON, "11 6 -4 0 0 1 10"]
    assert Walk(load(lines, types=["dendrite"])).mean() == pytest.approx(6)  # a Y
    assert Walk(load(lines, types=["axon"])).mean() == pytest.approx(1)


def test_a_type_of_its_own_is_named_when_it_is_cut_off(load):
    lines = [*SOMA, *NEURITES, "20 5 4 0 1 1 5", "21 5 4 0 2 1 20"]
    with pytest.warns(UserWarning, match="type 5 that may belong"):
        assert len(load(lines, types=["dendrite"]).tips) == 3
    assert len(load(lines, types=["dendrite", 5]).tips) == 4


def test_options(load):
    lines = SOMA + NEURITES + AXON
    assert Walk(load(lines, types=["dendrite"])).mean() == pytest.approx(8)
    assert Walk(load(lines, types=[2])).mean() == pytest.approx(1)
    for options, weights in (
        ({"bias": 3}, [3, 1, 1, 1]),
        ({"weights": "length"}, [1 / 4, 1, 1 / 2, 1 / 4]),
        ({"weights": "conductance"}, [1 / 4, 1, 1 / 2, 1 / 2.5]),
    ):
        chance = weights[0] / np.sum(weights)  # of leaving the fork for the soma
        assert Walk(load(lines, types=[3], **options)).mean() == pytest.approx(2 / chance)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["# x", *SOMA, "2 3 0 0 0 1 3", "3 3 0 0 0 1 2"], {}, "line 3: .*cycle"),
        ([*SOMA, "2 3 0 0 0 1 2"], {}, "line 2: .*cycle"),
        ([*SOMA, "2 3 0 0 0 1 1", "2 3 0 0 0 1 1"], {}, "line 3: the id 2 is repeated from line 2"),
        ([*SOMA, "2 3 0 0 0 1 7"], {}, "line 2: the parent 7 is missing"),
        ([*SOMA, "2 3 0 0 1"], {}, "line 2: expected"),
        ([*SOMA, "2 3 1 0 0 0 1"], {"weights": "conductance"}, "line 2: .*radii"),
        ([*SOMA, "2 3 1 0 0 1 1", "3 1 2 0 0 1 2"], {}, "line [23]: .*two somata"),
        (["id parent type x y z r", "1 -1 1 0 0 0 5"], {}, "line 1: .*in the order"),
        (SOMA, {}, "no neurite"),
        (SOMA + AXON, {"types": ["axons"]}, "types"),
        (SOMA + AXON, {"weights": "area"}, "weights"),
    ],
)
def test_refusals(load, lines, options, message):
    with pytest.raises(ValueError, match=message):
        load(lines, **options)


@pytest.mark.parametrize("options", [{}, {"weights": "length"}, {"weights": "conductance"}, {"diffusion": 1}])
def test_a_branch_of_no_length_is_no_branch(load, options):
    split = [*NEURITES[:3], "20 3 4 0 0 1 5", "7 3 4 -2 0 1 20", "8 3 5 0 0 1 20", NEURITES[5]]
    stub = [*NEURITES, "20 3 5 0 0 1 8"]
    whole, *others = (Walk(load(SOMA + lines, **options)).mean() for lines in (NEURITES, split, stub))
    assert others == pytest.approx([whole, whole])


def test_a_file_without_positions_keeps_its_branches(load):
    lines = [f"{line[:4]} 0 0 0 1 {line.split()[-1]}" for line in SOMA + NEURITES + AXON]
    assert Walk(load(lines)).mean() == pytest.approx(MEAN)
