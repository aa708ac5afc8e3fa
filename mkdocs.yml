site_name: treeconvex
site_description: Recognise and solve tree convex constraint networks, set families and auctions
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: "*.py"

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/site.py]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            inherited_members: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - tutorial.md
  - paper.md
  - Jobs:
      - modelling.md
      - hierarchies.md
      - qualitative.md
      - solving.md
      - planning.md
      - placing.md
      - optimising.md
      - configuring.md
      - catalogues.md
      - python-constraint.md
      - hard-problems.md
      - classifying.md
      - set-families.md
      - auctions.md
  - Reference:
      - theory.md
      - formats.md
      - command-line.md
      - api.md
      - benchmarks.md
      - architecture.md
      - contributing.md
  - API from the docstrings:
      - api-networks.md
      - api-questions.md
      - api-qualitative.md
      - api-sets.md
      - api-files.md
      - api-generators.md
      - api-report.md
      - api-python-constraint.md
