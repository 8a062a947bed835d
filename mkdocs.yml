site_name: jaxseis
site_description: Differentiable seismic risk in JAX
use_directory_urls: false  # so that site/index.html opens from the disk

theme:
  name: material
  font: false  # no request to a font service
  features: [navigation.sections, navigation.top, content.code.copy]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_options: {warn_missing_types: false}
            extensions: [docs/.griffe/examples.py]
            filters: ["!^_", "^__call__$"]
            merge_init_into_class: true
            members_order: alphabetical
            show_root_toc_entry: false
            show_source: false
            separate_signature: true
            summary: {classes: true, functions: true}

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  omitted_files: warn
  anchors: warn

nav:
  - index.md
  - concepts.md
  - files.md
  - Commands:
      - study.md
      - fit.md
      - selection.md
      - calibration.md
      - results.md
  - Methods:
      - hazard.md
      - response.md
      - demand.md
      - collapse.md
      - eta.md
      - sensitivity.md
      - extending.md
  - Trust:
      - gradients.md
      - validation.md
      - performance.md
      - limits.md
  - API reference:
      - api/jaxseis.md
      - api/gmm.md
      - api/correlation.md
      - api/hazard.md
      - api/structures.md
      - api/records.md
      - api/spectra.md
      - api/ppe.md
      - api/demand.md
      - api/collapse.md
      - api/risk.md
      - api/sensitivity.md
      - api/stats.md
      - api/io.md
      - api/plot.md
      - api/study.md
  - architecture.md
