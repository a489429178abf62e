"""Fig. 8: relative errors of the paper's estimator over (p, L), at three values of q."""

from typing import Any

from treefpt.files.parquet import read_frame
from treefpt.pipeline.job import run
from treefpt.pipeline.sweep import scored
from treefpt.plotting.canvas import PAGE, figure, letter, power_of_two
from treefpt.plotting.maps import draw_map, nearest_q, planes

COLUMNS = (
    ("p", 0.25, [0.1]),
    ("L", 0.5, [0.2]),
    ("q", 0.5, [0.2, 1.0]),
)  # the lightest colour, and the contours


def main(snakemake: Any) -> None:
    sweep = scored(read_frame(snakemake.input[0])).query("method == 'ecf' and waiting == 'geometric'")
    with figure(snakemake.output, PAGE, 5.6) as fig:
        table = planes(sweep)
        rows = nearest_q(table, [2**-1, 2**-4, 2**-7])
        fig.set_figheight(0.8 + 1.6 * len(rows))
        axes = fig.subplots(len(rows), 3, sharex=True, sharey=True, squeeze=False)
        for column, (name, top, contours) in zip(axes.T, COLUMNS, strict=True):
            for ax, q in zip(column, rows, strict=True):
                mesh = draw_map(ax, table[table.q == q], f"error_{name}", contours, vmin=0, vmax=top)
                ax.set_title(rf"$\delta_r {name}$ at $q={power_of_two(q)}$")
            label = rf"$\delta_r {name} = |\hat {name} - {name}|\,/\,{name}$"
            fig.colorbar(mesh, ax=column, location="bottom", label=label, extend="max", pad=0.02)
        letter(axes.flat)


run(main, globals())
