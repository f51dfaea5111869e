"""The case study of Asgarpour and Peeringa (ECN, 2017), chapter 4."""

TITLE = "Pile under permanent and variable load"
DESCRIPTION = "Three variables and one line. Find the cross-section that gives β = 3.8, and its partial factors."

PARAMETERS = {"z": 15.6}  # cross-section, m²

VARIABLES = {
    "R": dict(distribution="lognormal", mean=1.0, cov=0.15, unit="kN/m²", role="resistance", characteristic=0.05),
    "G": dict(distribution="normal", mean=2.0, cov=0.1, unit="kN", role="load", characteristic=0.5),
    "Q": dict(distribution="gumbel", mean=3.0, cov=0.4, unit="kN", role="load", characteristic=0.98),
}

ANALYSIS = {"target_beta": 3.8}
SWEEP = {"vary": {"z": "10:20:101"}}
DESIGN = {"solve": "z"}


def gfun(R: float, G: float, Q: float, z: float) -> float:
    return z * R - G - Q
