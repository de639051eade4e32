"""The figure captions of Kimbrell, Holt and Lundberg (2007), typed apart from the presets.

Each entry is a model and every parameter that the caption fixes, directly or through "all other
parameters as in ...". Left out: vigilance, and whatever varies along an axis or between curves.
`crowding` is "scaled" wherever a figure uses eq. 1.
"""

Values = dict[str, float | str]


def _without(values: Values, *names: str) -> Values:
    return {name: value for name, value in values.items() if name not in names}


_ONE_PREY: Values = {"r": 1, "K": 1, "b": 1, "b_top": 1, "m": 0.1, "m_top": 0.1}
_EQ1: Values = {"c_R": 1, "c_R_top": 1, "l_R": 1, "l_R_top": 1, "crowding": "scaled"}
_FIG1A: Values = dict(_ONE_PREY, **_EQ1, g_R=10, g_R_top=100)
_FIG1B: Values = dict(_ONE_PREY, l_N=1, g_N=10, a=0.167, a_top=0.02)

_TWO_PREY: Values = {
    "r1": 1,
    "r2": 1,
    "K1": 1,
    "K2": 1,
    "b1": 1,
    "b2": 1,
    "b1_top": 1,
    "b2_top": 1,
    "m": 0.1,
}
_FIG2A: Values = {
    **dict(_TWO_PREY, m_top=0.17),
    "c_R1": 1,
    "c_R2_top": 1,
    "c_R2": 0.1,
    "c_R1_top": 0.1,
    "l_R1": 1,
    "l_R2": 1,
    "l_R1_top": 1,
    "l_R2_top": 1,
    "g_R1": 10,
    "g_R2_top": 10,
    "g_R2": 50,
    "g_R1_top": 50,
}
_FIG2B: Values = dict(
    _TWO_PREY, m_top=0.15, l_N=1, g_N=10, a1=0.167, a2_top=0.167, a2=0.02, a1_top=0.02
)

_FIGA1: Values = dict(_ONE_PREY, **_EQ1, alpha=0.5, beta=0.5)
_FIGA2A: Values = dict(_without(_FIGA1, "K"), g_R=10, g_R_top=100)
_FIGA2B: Values = dict(
    _without(_ONE_PREY, "K"), beta=0.5, l_N=1, g_N=10, c_N=1, a=0.167, a_top=0.02
)

CAPTIONS: dict[str, tuple[str, Values]] = {
    "fig1a": ("vigilant-prey", _FIG1A),
    "fig1b": ("vigilant-intermediate", _FIG1B),
    "fig1c": ("vigilant-prey", dict(_FIG1A, crowding="constant")),
    "fig2a": ("two-vigilant-prey", _FIG2A),
    "fig2b": ("two-prey-vigilant-intermediate", _FIG2B),
    "fig3a": ("two-vigilant-prey", dict(_FIG2A, beta=0)),
    "fig3b": ("two-vigilant-prey", dict(_FIG2A, beta=0)),
    "fig3c": ("two-prey-vigilant-intermediate", dict(_FIG2B, beta=0)),
    "fig3d": ("two-prey-vigilant-intermediate", dict(_FIG2B, beta=0)),
    "fig4a": ("two-vigilant-prey", dict(_FIG2A, alpha=0.1, beta=0)),
    "fig4b": ("two-prey-vigilant-intermediate", dict(_FIG2B, c_N=0.065, beta=0)),
    "fig5": ("two-prey-vigilant-intermediate", _FIG2B),  # beta differs between the curves
    "figa1": ("vigilant-prey", _FIGA1),
    "figa2a": ("vigilant-prey", _FIGA2A),
    "figa2b": ("vigilant-intermediate", _FIGA2B),
    # Only the prey's growth is drawn, so the caption gives no predator demography.
    "figb1": ("vigilant-prey", dict(_EQ1, r=1, K=1, g_R=10, g_R_top=100)),
    "figc1a": ("vigilant-prey", _FIG1A),
    # The curves depend on c_N, but the caption points to Fig. 1, where c_N is an axis.
    "figc1b": ("vigilant-intermediate", _FIG1B),
}
