site_name: relcore
strict: true

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3

extra_css: [style.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., emulator]
          options:
            docstring_style: null
            filters: ["!^_"]
            group_by_category: false
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - index.md
  - Reliability engineer:
      - Tutorial: tutorial.md
      - models.md
      - dynamic-models.md
      - bills.md
      - handbook.md
      - failure-data.md
      - rules.md
      - analyses.md
      - review.md
      - fault-tree-files.md
      - The library: library.md
      - methods.md
  - Bench engineer:
      - Tutorial: bench-tutorial.md
      - devices.md
      - telemetry.md
      - telemeter.md
      - emulator.md
      - board.md
  - Logic designer:
      - Tutorial: logic-tutorial.md
      - hdl.md
      - campaigns.md
      - validation.md
  - Plugin author:
      - Tutorial: plugin-tutorial.md
      - plugins.md
      - rule-plugins.md
      - start-up.md
  - Reference:
      - Commands and names: reference.md
      - api.md
      - glossary.md
      - benchmarks.md
      - architecture.md
