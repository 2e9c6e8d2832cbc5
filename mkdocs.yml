# `make docs` builds the manual into site/. It opens from disk, and asks nothing of any other host.
site_name: stocksigma
site_description: Scientific uncertainty (sigma), catch buffers and harvest rules for fishery councils
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, search.highlight, content.code.copy]

plugins: [search, offline]
hooks: [docs/site_hooks.py]
extra_css: [site.css]
extra:
  generator: false
  polyfills: [assets/javascripts/iframe-worker.js] # written by docs/site_hooks.py

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # As GitHub makes them, so that one link to a heading works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Guide:
      - guide/first-run.md
      - guide/list-your-assessments.md
      - guide/read-the-report.md
      - guide/schedule-it.md
      - guide/project-a-stock.md
      - guide/test-a-rule.md
      - guide/from-r.md
      - python.md
      - upgrading.md
  - Methods:
      - methods/historical-sigma.md
      - methods/terminal-sigma.md
      - methods/projected-sigma.md
      - methods/screening.md
      - methods/rising-stocks.md
      - methods/public-data.md
      - methods/ralston-2011.md
      - methods/population.md
      - methods/stock-projection.md
      - Harvest rules:
          - Overview: methods/rules/README.md
          - methods/rules/pfmc.md
          - methods/rules/mafmc.md
          - methods/rules/npfmc.md
          - methods/rules/pascl.md
          - methods/rules/rebuild.md
          - methods/rules/melsy.md
          - methods/rules/gompertz.md
          - methods/rules/cla.md
          - methods/rules/dcac.md
          - methods/rules/decision-tables.md
      - methods/mse.md
      - methods/mse-scenarios.md
      - methods/mse-results.md
      - methods/limits.md
  - Reference:
      - reference/inputs.md
      - reference/stock-synthesis.md
      - reference/models.md
      - reference/history-tables.md
      - reference/assessment-list.md
      - reference/folders.md
      - reference/identification.md
      - reference/outputs.md
      - reference/dictionary.md
      - reference/settings.md
      - reference/commands.md
      - reference/api.md
      - reference/prefect.md
      - reference/glossary.md
      - reference/bibliography.md
  - Development:
      - contributing.md
      - architecture.md
      - performance.md
