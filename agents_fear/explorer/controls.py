"""The column of controls that choose the set-up."""

from collections.abc import Callable

import solara

from agents_fear import catalog
from agents_fear.explorer.scales import as_text, stops
from agents_fear.explorer.setup import GRIDS, WELL_MIXED, Setup, scenario_files
from agents_fear.model.parameters import Behaviour, Parameter, Setting

Change = Callable[[Callable[[Setup], Setup]], None]
OnValue = Callable[[float | str], None]
DEFAULTS, FIXED, OTHER = "(defaults)", "a fixed number", "as typed"
NO_FILE = "(choose one to open)"


@solara.component
def Controls(setup: Setup, change: Change) -> None:
    model = setup.model
    models = {**catalog.MODELS, model.name: model}
    Choice("Model", model.name, list(models), lambda to: change(lambda s: s.afresh(models[to])))
    Caption(model.summary)
    Choice(
        "Preset",
        setup.preset or DEFAULTS,
        [DEFAULTS, *model.presets],
        lambda to: change(lambda s: s.afresh(s.model, None if to == DEFAULTS else to)),
    )
    Caption(model.presets[setup.preset].summary if setup.preset else "")
    spaces = list(dict.fromkeys([WELL_MIXED, *GRIDS, setup.space]))
    Choice("Landscape", setup.space, spaces, lambda to: change(lambda s: s.with_space(to)))
    Files(change)

    def setting(name: str) -> OnValue:
        return lambda value: change(lambda s: s.having(**{name: value}))

    def entry(table: str, name: str) -> OnValue:
        return lambda value: change(lambda s: s.with_value(table, name, value))

    with solara.Row(classes=["value", "value-size"]):
        Typed("size", setup.size, setting("size"))
        Slider(setup.size, setup.sizes, setting("size"))
    Caption("Area of a site. The larger it is, the closer the agents keep to the mean field.")
    with solara.Row(classes=["value"]):
        Typed("until", setup.until, setting("until"))
        Typed("seed", setup.seed, setting("seed"))
    # A new key gives the sliders of another model or preset their own spans.
    origin = f"{model.name} {setup.preset}"
    solara.Text("Parameters", classes=["heading"])
    for each in sorted(model.parameters, key=lambda each: not isinstance(each, Behaviour)):
        value = setup.parameters[each.name]
        Value(each, value, entry("parameters", each.name)).key(f"{origin} {each.name}")
    solara.Text("Starting densities", classes=["heading"])
    for name, density in setup.start.items():
        Value(Parameter(name, 0), density, entry("start", name)).key(f"{origin} start {name}")


@solara.component
def Files(change: Change) -> None:
    """Only those that it lists can be opened, so that a visitor cannot name any other."""
    files = solara.use_memo(scenario_files, [])
    if files:
        Choice("Scenario file", NO_FILE, files, lambda to: change(lambda _: Setup.of(to, {})))
    else:
        Caption("To use a map of your own, start the view in the folder of its scenario file.")


@solara.component
def Value(parameter: Parameter, value: Setting, on_value: OnValue) -> None:
    """The controls of one parameter."""
    number = isinstance(value, float)
    # The span stays still while the slider moves, and follows a value typed beyond it.
    span = solara.use_ref([])
    if number and not (span.current and span.current[0] <= value <= span.current[-1]):
        span.current = stops(parameter, value)
    with solara.Column(gap="0", classes=[f"value-{parameter.name}"]):
        if parameter.words:
            Choice(parameter.name, value, list(parameter.words), on_value)
        else:
            if isinstance(parameter, Behaviour) and parameter.strategies:
                Strategies(parameter, value, on_value)
            with solara.Row(classes=["value"]):
                Typed(parameter.name, value, on_value)
                if number:
                    Slider(value, sorted({*span.current, value}), on_value)
        Caption(parameter.meaning)


@solara.component
def Strategies(behaviour: Behaviour, value: Setting, on_value: OnValue) -> None:
    word = value.partition("(")[0] if isinstance(value, str) else OTHER
    chosen = FIXED if isinstance(value, float) else word
    low, high = behaviour.bounds
    number = (low + min(high, low + 1)) / 2
    Choice(
        f"{behaviour.name} strategy",
        chosen,
        list(dict.fromkeys([*behaviour.strategies, FIXED, chosen])),
        lambda to: on_value(number if to == FIXED else to),
    )


@solara.component
def Choice(label: str, value: str, values: list[str], on_value: Callable[[str], None]) -> None:
    def choose(to: str) -> None:
        if to != value and to in values:
            on_value(to)

    solara.v.Select(
        label=label,
        v_model=value,
        on_v_model=choose,
        items=values,
        hide_details=True,
        menu_props={"maxHeight": 800},  # all the models at once
        class_=f"choice choice-{label.replace(' ', '-')}",
    )


@solara.component
def Typed(label: str, value: Setting, on_value: OnValue) -> None:
    """Takes effect on Enter, or on leaving the field. Refused text stays there to be mended."""
    TextField(label=label, shown=as_text(value), event_entered=on_value)


@solara.component_vue("typed.vue")
def TextField(label: str, shown: str, event_entered: OnValue) -> None:
    """A field whose text is replaced only when `shown` changes."""


@solara.component
def Slider(value: float, values: list[float], on_value: OnValue) -> None:
    """It counts stops, so that the browser never rounds a value."""

    def slide(stop: float) -> None:
        if (to := values[min(round(stop), len(values) - 1)]) != value:
            on_value(to)

    solara.v.Slider(
        v_model=values.index(value),
        on_v_model=slide,
        min=0,
        max=len(values) - 1,
        step=1,
        hide_details=True,
        color="primary",
    )


@solara.component
def Caption(text: str) -> None:
    solara.Text(text, classes=["meaning"])
