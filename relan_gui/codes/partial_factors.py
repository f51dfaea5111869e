"""The partial factors of IEC 61400-3 and DNV-OS-J101, to set beside derived ones."""

import math
from dataclasses import dataclass

from relan_gui.codes.conversions import require_positive
from relan_gui.codes.design_values import require_role
from relan_gui.codes.targets import ECN

IEC = "IEC 61400-3:2009"
DNV = "DNV-OS-J101:2014"
SOURCE = f"{IEC} and {DNV}, as quoted in chapter 2 of {ECN}"
CAUTION = "A code's factor belongs with that code's characteristic values: compare factors only on the same ones."


@dataclass(frozen=True)
class CodeFactor:
    """A load is multiplied by `value` and a resistance divided by it."""

    code: str
    limit_state: str
    case: str
    value: float


_LOADS = (
    CodeFactor(IEC, "ULS", "Unfavourable load, normal design situation", 1.35),
    CodeFactor(IEC, "ULS", "Power production in normal turbulence, sea state and current", 1.25),
    CodeFactor(IEC, "ULS", "Unfavourable load, abnormal design situation", 1.1),
    CodeFactor(IEC, "ULS", "Unfavourable load, transport and erection", 1.5),
    CodeFactor(IEC, "ULS", "Favourable load", 0.9),
    CodeFactor(IEC, "FLS", "All loads", 1.0),
    CodeFactor(DNV, "ULS", "Set (a): permanent and functional loads", 1.25),
    CodeFactor(DNV, "ULS", "Set (a): environmental load", 0.7),
    CodeFactor(DNV, "ULS", "Set (a): environmental load with ship impact", 1.0),
    CodeFactor(DNV, "ULS", "Set (b): environmental load", 1.35),
    CodeFactor(DNV, "ULS", "Set (c): environmental load, abnormal wind", 1.1),
    CodeFactor(DNV, "ULS", "Sets (b), (c): permanent and functional loads", 1.0),
    CodeFactor(DNV, "ULS", "Sets (b), (c): the same if favourable, except from soil", 0.9),
    CodeFactor(DNV, "ULS", "Deformation load", 1.0),
    *(CodeFactor(DNV, state, "All loads", 1.0) for state in ("FLS", "ALS", "SLS")),
)
_STEEL = (
    CodeFactor(IEC, "ULS", "Ductile component", 1.1),
    CodeFactor(IEC, "ULS", "Global buckling of a curved shell", 1.2),
    CodeFactor(IEC, "ULS", "Rupture in tension or compression", 1.3),
    CodeFactor(IEC, "FLS", "Steel, S-N curve at 97.7 % survival, inspected", 0.9),
    CodeFactor(IEC, "FLS", "Steel, S-N curve at 97.7 % survival, not inspected", 1.1),
    CodeFactor(IEC, "FLS", "Fibre composite, S-N curve at 95 % survival and confidence", 1.2),
    CodeFactor(IEC, "FLS", "S-N curve at 50 % survival, c.o.v. under 15 %", 1.5),
    CodeFactor(IEC, "FLS", "S-N curve at 50 % survival, c.o.v. 15 to 20 %", 1.7),
    CodeFactor(DNV, "ULS", "Steel tubes, beams, columns and frames", 1.1),
    CodeFactor(DNV, "ULS", "Buckling of girders, beams and stiffeners", 1.1),
)
# ULS, FLS, ALS and SLS. The source prints pairs, and leaves the choice between them to the standard's Table 8-1.
_CONCRETE = {
    "Reinforced concrete or grout, higher of two values": (1.45, 1.50, 1.20, 1.0),
    "Reinforced concrete or grout, lower of two values": (1.30, 1.35, 1.10, 1.0),
    "Steel reinforcement, higher of two values": (1.10, 1.10, 1.10, 1.0),
    "Steel reinforcement, lower of two values": (1.05, 1.00, 1.00, 1.0),
    "Plain or fibre-reinforced concrete or grout": (1.45, 1.50, 1.20, 1.0),
}


def reduced_slenderness(yield_stress: float, buckling_stress: float) -> float:
    """λ = √(f_y / σ_e), from the minimum yield stress and the elastic buckling stress."""
    require_positive(yield_stress, "yield_stress")
    require_positive(buckling_stress, "buckling_stress")
    return math.sqrt(yield_stress / buckling_stress)


def shell_buckling_factor(slenderness: float) -> float:
    """DNV's material factor for a cylindrical or conical shell: 0.8 + 0.6 λ, kept within 1.1 and 1.4."""
    require_positive(slenderness, "slenderness")
    return min(max(0.8 + 0.6 * slenderness, 1.1), 1.4)


def code_factors(role: str, slenderness: float | None = None) -> tuple[CodeFactor, ...]:
    """The factors for a "load" or a "resistance". Without `slenderness`, shell buckling shows both ends."""
    require_role(role)
    if role == "load":
        return _LOADS
    shells = {"λ ≤ 0.5": 0.5, "λ ≥ 1": 1.0} if slenderness is None else {f"λ = {slenderness:.4g}": slenderness}
    return (
        *_STEEL,
        *(
            CodeFactor(DNV, "ULS", f"Buckling of a cylindrical or conical shell, {label}", shell_buckling_factor(value))
            for label, value in shells.items()
        ),
        *(
            CodeFactor(DNV, state, case, value)
            for case, values in _CONCRETE.items()
            for state, value in zip(("ULS", "FLS", "ALS", "SLS"), values, strict=True)
        ),
    )
