"""Every option, described once. Docstrings, the command line and its help are made from this.

A command's signature says which of them it uses, and `scenario.settings` checks their values.
"""

from typing import NamedTuple

MODEL = "The model"
SPACE = "Space"
DATA = "The data, and what to estimate"
STUDY = "What to study"
AGENTS = "The animals"
TIME = "Time"
MEAN_FIELD = "The mean field"
COMPUTING = "Computing"
SERVER = "The server"
OUTPUT = "Output"
GROUPS = (DATA, STUDY, MODEL, SPACE, AGENTS, TIME, MEAN_FIELD, COMPUTING, SERVER, OUTPUT)


class Option(NamedTuple):
    group: str
    meaning: str
    example: str  # a value, in Python
    flag: str = ""  # with the form of its value, if the command line has the option

    @property
    def flag_name(self) -> str:
        return self.flag.partition(" ")[0]

    @property
    def is_switch(self) -> bool:
        """Whether its flag takes no value."""
        return " " not in self.flag

    @property
    def takes_names(self) -> bool:
        """Whether its flag is repeated, once for each name."""
        return "=" in self.flag


OPTIONS = {
    "names": Option(
        MODEL,
        "Your own names for species, in all input and output.",
        '{"prey": "elk"}',
        "--name SPECIES=NAME",
    ),
    "preset": Option(
        MODEL,
        "The parameters and start of a figure in the model's paper. `describe` lists them.",
        '"fig1c"',
        "--preset NAME",
    ),
    "parameters": Option(
        MODEL,
        "Values of parameters and behaviours. `describe` lists them.",
        '{"K": 2, "vigilance": "optimal"}',
        "--set NAME=VALUE",
    ),
    "start": Option(MODEL, "Starting densities.", '{"prey": 0.5}', "--start SPECIES=DENSITY"),
    "interventions": Option(
        MODEL,
        "Changes at given times: remove a share of a species, add a density, or set parameters; "
        "everywhere, or at some `sites` or in a `class`.",
        '[{"time": 50, "remove": {"top": 0.2}}]',
    ),
    "forcing": Option(
        MODEL,
        "Lets a parameter follow time: a table of time and value, a sine wave, or in Python a "
        "function of time.",
        '{"K": {"mean": 1, "amplitude": 0.5, "period": 12}}',
        "--forcing NAME=FILE|MEAN,AMPLITUDE,PERIOD",
    ),
    "mutation": Option(
        MODEL,
        "Lets a behaviour evolve: by what step, and with what chance (0.01), a young differs "
        "from its parent.",
        '{"vigilance": {"step": 0.02, "chance": 0.01}}',
        "--mutation NAME=STEP[,CHANCE]",
    ),
    "model": Option(MODEL, "Replaces the model that a scenario file names.", "my_model"),
    "landscape": Option(
        SPACE,
        "The sites: a grid, a raster, a file of patches, or in Python and scenario files a table "
        "of sources. Default: one site.",
        '"20x10"',
        "--landscape 20x10|FILE",
    ),
    "movement": Option(
        SPACE,
        "How each species moves between sites. Default: at random, at the rate 0.1.",
        '{"prey": "fitness,0.5"}',
        "--movement SPECIES=[STRATEGY,]RATE",
    ),
    "size": Option(
        AGENTS,
        "The area of a site: individuals = density x size. Default: the model's.",
        "1000",
        "--size AREA",
    ),
    "replicates": Option(
        AGENTS, "The number of independent runs. Default: 1.", "8", "--replicates N"
    ),
    "seed": Option(
        AGENTS, "The same seed repeats a result. Default: drawn, and recorded.", "1", "--seed N"
    ),
    "engine": Option(
        AGENTS,
        "compiled is fast, and mesa runs any Python. Default: compiled if the rules allow.",
        '"mesa"',
        "--engine compiled|mesa",
    ),
    "animals": Option(
        AGENTS,
        "Your own class for the agents of a species. It selects the Mesa engine.",
        '{"prey": Gazelle}',
    ),
    "lives": Option(AGENTS, "Record each animal's birth, death and killer.", "True", "--lives"),
    "until": Option(TIME, "When to stop. Default: the model's.", "50", "--until TIME"),
    "every": Option(
        TIME,
        "The time between records, which does not change what happens. Default: until / 500, "
        "or one bout.",
        "0.5",
        "--every TIME",
    ),
    "closure": Option(
        MEAN_FIELD,
        "Which equations: limit is derived from the animals' rules, and published is typed from "
        "the paper. corrected and master predict a population of the given size. Default: limit.",
        '"published"',
        "--closure limit|published|corrected|master",
    ),
    "oracle_set": Option(
        MEAN_FIELD,
        "Values of parameters for the mean field alone.",
        '{"m": 0.13}',
        "--oracle-set NAME=VALUE",
    ),
    "tolerance": Option(
        MEAN_FIELD,
        "The relative difference that still counts as agreement. Default: 0.05.",
        "0.02",
        "--tolerance SHARE",
    ),
    "vary": Option(
        STUDY,
        "A parameter and its values: FROM:TO:STEPS for so many even values, or a list A,B,C.",
        '{"K": "1:4:13"}',
        "--vary NAME=FROM:TO:STEPS",
    ),
    "of": Option(
        STUDY,
        "The command to repeat at each point. Default: run.",
        '"equilibria"',
        "--of run|equilibria|compare",
    ),
    "design": Option(
        STUDY,
        "How points are chosen: grid takes every combination, and the others sample ranges "
        "written FROM:TO. Default: grid.",
        '"lhs"',
        "--design grid|lhs|sobol|saltelli",
    ),
    "samples": Option(
        STUDY, "The number of samples, for a design other than grid.", "128", "--samples N"
    ),
    "sizes": Option(
        STUDY,
        "The sizes to compare. Default: chosen from the predicted noise.",
        "[100, 1000, 10000]",
        "--sizes A,B,C",
    ),
    "effort": Option(
        STUDY, "Scales the work, and so the precision. Default: 1.", "0.1", "--effort FACTOR"
    ),
    "data": Option(
        DATA,
        "The observations: a CSV or Excel file, or in Python a DataFrame.",
        '"counts.csv"',
        "--data FILE",
    ),
    "columns": Option(
        DATA,
        "The heading of time, of each species or behaviour, and of any area or series. Default: "
        "headings that match by name.",
        '{"time": "Year", "prey": "Elk"}',
        "--column NAME=HEADING",
    ),
    "estimate": Option(
        DATA,
        "What to estimate: parameters, start_SPECIES (or start, for all), and scale_SPECIES for an "
        "index.",
        '["r", "K", "start_prey"]',
        "--estimate A,B,C",
    ),
    "errors": Option(
        DATA,
        "How observations scatter: lognormal, normal, poisson or negative-binomial. Default: "
        "lognormal, and normal for a share.",
        '{"top": "poisson"}',
        "--error NAME=KIND",
    ),
    "method": Option(
        DATA,
        "likelihood finds the best fit and profile intervals, and posterior samples the Bayesian "
        "posterior. Default: likelihood.",
        '"posterior"',
        "--method likelihood|posterior",
    ),
    "priors": Option(
        DATA,
        "For the posterior: normal(MEAN,SD), lognormal(MEAN OF LOG,SD OF LOG), uniform(LOW,HIGH), "
        "or in Python a distribution of SciPy's. Default: vague.",
        '{"r": "normal(1, 0.5)"}',
        "--prior NAME=PRIOR",
    ),
    "guesses": Option(
        DATA,
        "The values about which the search starts. Default: the parameters, and the first counts.",
        '{"scale_prey": 40}',
        "--guess NAME=VALUE",
    ),
    "origin": Option(
        DATA,
        "The time or date in the data at which the model starts. Default: the first.",
        "1995",
        "--origin TIME",
    ),
    "time_unit": Option(
        DATA,
        "The model's unit of time, if the data hold dates: hour, day, week, month or year. "
        "Default: year, or day for bouts.",
        '"month"',
        "--time-unit UNIT",
    ),
    "workers": Option(
        COMPUTING,
        "The most cores to use, which does not change the result. Default: all.",
        "2",
        "--workers N",
    ),
    "scheduler": Option(
        COMPUTING,
        "Run on the Dask cluster at this address. In Python it may also be a client.",
        "client",
        "--scheduler ADDRESS",
    ),
    "checkpoint": Option(
        COMPUTING,
        "Save the runs in this folder as they go. The same command then resumes them.",
        '"saves"',
        "--checkpoint DIR",
    ),
    "checkpoint_every": Option(
        COMPUTING,
        "The seconds between saves to the checkpoint. Default: 60.",
        "600",
        "--checkpoint-every SECONDS",
    ),
    "progress": Option(COMPUTING, "Show progress.", "True"),
}

# Arguments that are no part of a scenario.
ARGUMENTS = {
    "target": Option(
        MODEL,
        "A model's name, a scenario file or a results folder. In Python it may also be a model.",
        '"vigilant-prey"',
    ),
    "folder": Option(OUTPUT, "Where a result or a sweep was saved.", '"results/run"'),
    "out": Option(OUTPUT, "Save the tables and figures here.", '"results/sweep"', "--out DIR"),
    "host": Option(
        SERVER,
        "The address to listen on. Default: 127.0.0.1, this computer alone.",
        '"127.0.0.1"',
        "--host ADDRESS",
    ),
    "port": Option(SERVER, "The port to listen on. Default: 8765.", "8000", "--port N"),
    "open_browser": Option(SERVER, "Whether to open the page.", "False"),
}
