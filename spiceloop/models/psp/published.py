"""The parameters and ranges of Li and Tseng."""

from spiceloop.data.features import Features
from spiceloop.models.model import PublishedSet, Ranges


def _li_tseng_ranges(features: Features, tox: float) -> Ranges:
    """Table 1, turned from local parameters into the global ones that give them at this size."""
    width, length = features.device.w * 1e6, features.device.l * 1e6
    ranges = {
        "nsubo": (1e20, 1e26),
        "dphibo": (-0.3, 0.3),
        "cto": (0, 5),
        "cfl": (0, length**2),
        "uo": (1e-4 * length / width, 10 * length / width),
        "xcoro": (0, 1),
        "fetao": (0, 10),
        "rsw1": (width, 1000 * width),
        "thesatl": (0, 15 * length),
        "axo": (1, 5),
        "alpl": (0, 3 * length),
        "alp1l1": (0, length**0.5),
        "alp2l1": (0, length**0.5),
        "vpo": (1e-10, 1),
    }
    return {name: (low, high, "linear") for name, (low, high) in ranges.items()}


LI_TSENG = PublishedSet(
    "nsubo dphibo cto cfl uo xcoro fetao rsw1 thesatl axo alpl alp1l1 alp2l1 vpo",
    _li_tseng_ranges,
    by_stage={  # table 2
        "shape": "nsubo dphibo uo fetao rsw1",
        "subthreshold": "nsubo dphibo cto",
        "strong inversion": "uo xcoro fetao rsw1",
        "output": "thesatl alp1l1 alp2l1 vpo axo cfl",
    },
)
