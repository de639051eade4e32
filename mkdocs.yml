site_name: agents-fear
site_description: The ecology of fear as individual animals, checked against their equations
site_dir: build/manual
use_directory_urls: false  # so that the pages open from a folder, with no server
exclude_docs: site/*.py

theme:
  name: material
  font: false  # the manual loads nothing from the internet
  palette:
    primary: teal
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
    - toc.follow
extra_css: [site/manual.css]

validation:
  links:
    anchors: warn
    unrecognized_links: warn

hooks:
  - docs/site/equations.py
  - docs/site/navigation.py
  - docs/site/public_names.py
  - docs/site/results.py
  - docs/site/inline_code.py

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [dataclasses, docs/site/docstrings.py]
            docstring_options: {warn_missing_types: false}
            line_length: 100
            members: false  # most methods are for the engines; the pages name those for users
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

# A page that is not listed here appears under "More".
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How to:
      - Watch the animals: live-view.md
      - Set up a study:
          - Write scenarios and save results: files.md
          - Add seasons: seasons.md
          - Put animals on a landscape: landscapes.md
          - Use a real map: maps.md
      - Ask a question:
          - Run an experiment: experiments.md
          - Vary a parameter, or let it evolve: analysis.md
          - Run many simulations: sweeps.md
          - Predict a small population: small-populations.md
          - Fit field data: fitting.md
      - Write your own:
          - Strategy: extending.md
          - Animals: animals.md
          - Model: own-models.md
          - Game: own-games.md
  - Models:
      - Choosing a model: models.md
      - Vigilance: kimbrell.md
      - Defence and diet: defence-and-diet.md
      - The patch game: patch-game.md
      - The bout game: bouts.md
      - ODD description: odd.md
  - Evidence:
      - Studies: extensions.md
      - The papers' claims: papers.md
      - Verdicts: verdicts.md
      - Validation: validation.md
      - Speed: speed.md
  - Reference:
      - Commands and options: reference.md
      - Python functions: api-functions.md
      - Python classes: api-classes.md
      - Python results: api-results.md
      - Glossary: glossary.md
      - Known limits: limits.md
      - Architecture: architecture.md
