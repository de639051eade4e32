"""The stops of a parameter's slider, and its value as text."""

from math import floor, log10

from agents_fear.model.parameters import Parameter

STOPS = 100
REACH = 3  # an open range spans up to this many times the value


def stops(parameter: Parameter, about: float) -> list[float]:
    """Round values within the range, and `about` itself.

    >>> values = stops(Parameter("K", 2, range="(0, inf)"), 2)
    >>> values[0], values[-1]
    (0.05, 6.0)
    """
    low, high = parameter.bounds
    if high - low > 1:  # wider ranges are bounds on what is possible, not on what is of interest
        reach = min(REACH * abs(about), 1e300) or 1.0
        low, high = max(low, -reach), min(high, max(reach, low + reach * (low > 0)))
    if not high - low > 1e-300:
        return [about]
    decade = 10.0 ** floor(log10((high - low) / STOPS))
    step = next(decade * k for k in (1, 2, 5, 10) if (high - low) / (decade * k) <= 1.5 * STOPS)
    counts = range(floor(low / step), round(high / step) + 1)
    values = (float(f"{count * step:.12g}") for count in counts)
    return sorted(value for value in {about, *values} if parameter.allows(value))


def as_text(value: object) -> str:
    """As one would type it.

    >>> as_text({0.1: 0.5, "optimal": 0.5})
    '0.1:0.5,optimal:0.5'
    """
    if isinstance(value, dict):
        return ",".join(f"{as_text(choice)}:{as_text(share)}" for choice, share in value.items())
    return f"{value:.12g}" if isinstance(value, float) else str(value)
