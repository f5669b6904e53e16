site_name: jaxrisk
site_description: Differentiable ruin theory in JAX

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

nav:
  - Home: index.md
  - tutorial.md
  - Guides:
      - guides/report.md
      - guides/choosing.md
      - guides/calibration.md
      - guides/uncertainty.md
      - guides/reserves.md
      - guides/backtest.md
      - guides/ensembles.md
      - guides/per-claim.md
      - guides/gamma-inference.md
      - guides/targets.md
      - guides/projection.md
      - guides/reinsurance.md
      - guides/lines.md
      - guides/horizons-and-bounds.md
      - guides/spells.md
      - guides/interest.md
      - guides/penalties-and-dividends.md
      - guides/two-sided.md
      - guides/simulation.md
      - guides/large-batches.md
      - guides/extending.md
  - Reference:
      - The program:
          - reference/program.md
          - reference/input-files.md
          - reference/triangles.md
          - reference/plan-file.md
          - reference/saved-models.md
      - The library:
          - reference/processes.md
          - reference/other-software.md
          - reference/at-ruin.md
          - reference/bounds.md
          - reference/api.md
      - Methods:
          - reference/mathematics.md
          - reference/laws.md
          - reference/simulation-methods.md
          - reference/accuracy.md
          - reference/speed.md
          - reference/errors-in-the-papers.md
      - reference/glossary.md
      - reference/bibliography.md

validation:
  omitted_files: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_if_no_docstring: false
            show_bases: false
            separate_signature: false
            members_order: source
            extensions: [tools/fence_examples.py]
            heading_level: 3
            show_root_toc_entry: false
            docstring_style: google
            docstring_section_style: list
            # The arguments of an Equinox class are its fields, which Griffe does not read as a signature.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            filters: ["!^_"]

markdown_extensions:
  - tables
  - def_list
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true

extra_javascript:
  - https://cdn.jsdelivr.net/npm/mathjax@3/es5/tex-mml-chtml.js
