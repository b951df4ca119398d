site_name: bci-online
site_description: A real-time motor-imagery brain-computer interface
theme:
  name: material
  font: false  # so that reading the manual fetches no font from elsewhere
  features: [content.code.copy, navigation.sections]

nav:
  - Home: index.md
  - Using it:
      - session.md
      - study.md
      - windows.md
      - coadaptive.md
      - cursor.md
      - reports.md
      - amplifier.md
      - outputs.md
      - recordings.md
      - builtin.md
      - pooling.md
      - self-paced.md
      - evaluation.md
      - analysis.md
  - Reference:
      - settings.md
      - formats.md
      - methods.md
      - measurements.md
  - Programming:
      - python.md
      - extending.md
      - architecture.md
      - contributing.md
  - API:
      - api/decoding.md
      - api/recordings.md
      - api/features.md
      - api/analysis.md
      - api/extending.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_root_full_path: true
            show_source: false
            show_signature: false
            members_order: source
            docstring_options: {warn_unknown_params: true, warn_missing_types: false}
