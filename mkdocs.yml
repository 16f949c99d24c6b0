site_name: ouremote
site_description: When should a sensor send?
strict: true
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
extra_css: [wide.css]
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
  - Simulation: [model.md, first-passage.md, policies.md, links.md, linear.md, fleet.md, sweeps.md, cpp.md, engines.md, paper.md]
  - Real sensors: [tutorial.md, sender.md, device.md, guarantees.md, tuning.md, files.md, faults.md, embedding.md, arduino.md, lorawan.md, receiver.md]
  - Reference: [api.md, cpp-api.md, command-line.md, formats.md, performance.md, platforms.md]
