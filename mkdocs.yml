site_name: zijax
strict: true
theme: {name: mkdocs, highlightjs: false}
hooks: [docs/tools/mathematics.py]
exclude_docs: tools/
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
nav:
  - Getting started: index.md
  - Worked examples:
      - example-estimator.md
      - example-sweep.md
      - example-planning.md
  - Guides:
      - terms.md
      - estimators.md
      - studies.md
      - comparing.md
      - regions.md
      - extending.md
      - many-columns.md
      - figures.md
      - controls.md
      - large-studies.md
      - own-data.md
      - dependent-rows.md
  - Background:
      - methods.md
      - papers.md
      - performance.md
      - architecture.md
  - Reference:
      - reference.md
      - commands.md
      - results.md
