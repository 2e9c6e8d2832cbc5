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
