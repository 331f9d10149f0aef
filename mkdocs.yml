site_name: weathergen
site_description: A stochastic weather generator, from a rain gauge's record to design values
site_dir: build/site
use_directory_urls: false  # so that the pages open from a disk too

theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
extra_css: [site.css]
hooks: [docs/equations.py]
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Start: index.md
  - Glossary: glossary.md
  - Jobs:
      - A spillway's design rain: spillway.md
      - A reservoir's yield: reservoir.md
      - A catchment's flood: catchment-model.md
      - A sowing date and an insurance price: sowing.md
      - A sewer's hourly rain: sewer.md
      - A record without gaps: filling.md
      - The rest of the season: outlook.md
  - Reference:
      - Inputs: inputs.md
      - Checking a record: inspection.md
      - The model: model.md
      - Fidelity: fidelity.md
      - Validation: validation.md
      - Risk: risk.md
      - Built-in metrics: metrics.md
      - Changing climates: climate.md
      - Networks and grids: networks.md
      - Catchments: catchments.md
      - Ungauged sites: ungauged.md
      - Hours and minutes: subdaily.md
      - Other weather: companions.md
      - Exports: exports.md
  - Python:
      - Data, seeds and files: api.md
      - Functions and classes: functions.md
  - About:
      - Upgrading: upgrading.md
      - Repeating the figures: benchmarks.md
      - Performance: performance.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            # Like arguments share one entry, as "baseline, future: ...".
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            filters: ["!^_"]
            members_order: __all__
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_members_full_path: true
            show_source: false
            docstring_section_style: list
