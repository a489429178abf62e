"""What a journal asks of a figure's file."""

import re

import numpy as np
import pytest

from treefpt.canvas import figure


def test_a_pdf_has_its_printed_size_a_serif_font_and_rasters_of_600_dpi(tmp_path):
    with figure([tmp_path / "map.pdf"], 2, 1, layout=None) as fig:
        fig.add_axes((0, 0, 1, 1)).pcolormesh(np.eye(2), rasterized=True)
        fig.text(0.5, 0.5, "depth $L$")
    pdf = (tmp_path / "map.pdf").read_bytes().decode("latin-1")
    assert "/MediaBox [ 0 0 144 72 ]" in " ".join(pdf.split())
    assert int(re.findall(r"/Width (\d+)", pdf)[0]) == pytest.approx(1200, abs=2)
    assert "STIXGeneral" in pdf and "DejaVu" not in pdf
