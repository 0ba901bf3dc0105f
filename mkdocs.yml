site_name: kissing
site_description: Kissing configurations and spherical codes, checked in exact arithmetic.
use_directory_urls: false  # so that the built site also opens from the disk

theme:
  name: readthedocs
  highlightjs: false  # Pygments colours the code, and no page loads anything from elsewhere
  navigation_depth: 2
extra_css: [site/style.css]

hooks: [docs/site/hooks.py]
exclude_docs: |
  site/*.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight: {noclasses: true, pygments_style: friendly}
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/site/docstrings.py]
            heading_level: 1
            show_root_heading: true
            show_source: false
            show_bases: false
            show_if_no_docstring: true
            show_attribute_values: false
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            group_by_category: false
            filters: ["!^_"]
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}

nav:
  - Start: index.md
  - Tasks:
      - I have my own points: tasks/own_points.md
      - I want the best code: tasks/best_code.md
      - I want to reproduce the paper: paper.md
      - I want to hunt a bound: tasks/hunt.md
  - Checking and studying:
      - Verification: verification.md
      - Files: formats.md
      - Bundles for a referee: bundles.md
      - Invariants and pictures: invariants.md
      - Numerical codes: numerical.md
      - Groups: groups.md
      - Configuration spaces: spaces.md
      - Upper bounds: bounds.md
  - Known codes:
      - The best code we have: best.md
      - Catalogue: catalog.md
      - Kissing records: records.md
      - Optimised codes: optimised.md
      - Constructions: constructions.md
      - Lattices: lattices.md
      - Liftings: liftings.md
      - Midpoint replacement: midpoint.md
      - Dimensions 32 to 48: ers.md
      - Finite geometry: geometry.md
  - Searching:
      - The game: search.md
      - How the game works: search_method.md
      - The game on a GPU: devices.md
      - Blocks and huge groups: blocks.md
      - The trained Corrector: training.md
      - The best N points: points.md
      - The campaign: campaign.md
      - Inserting points: insertion.md
      - Genealogy and the hunt: genealogy.md
  - Reference:
      - Commands: commands.md
      - Architecture: architecture.md
  - Python API:  # the hook adds a page for each package
      - Overview: api.md
