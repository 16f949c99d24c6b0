site_name: ouremote
site_description: When should a sensor send?
strict: true
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  # Formulas become MathML at build time, so a page needs no script.
  - l2m4m:LaTeX2MathMLExtension
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false
hooks: [tools/cpp_reference.py]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Start here: index.md
  - Real sensors: [tutorial.md, device.md, guarantees.md, history.md, sender.md, sampler.md, tuning.md, files.md, faults.md]
  - Running it: [lorawan.md, service.md, mqtt.md, esphome.md, arduino.md, embedding.md, plain-c.md, platforms.md]
  - Research: [model.md, first-passage.md, policies.md, self-tuning.md, links.md, erasures.md, linear.md, fleet.md, engines.md, paper.md, known-results.md, sweeps.md]
  - Reference: [glossary.md, api.md, cpp-api.md, command-line.md, formats.md, history-format.md, performance.md, recordings.md, architecture.md]
