site_name: headwise
site_dir: build/site
use_directory_urls: false  # so that it can be read from the disk, with no server
hooks: [scripts/manual.py]  # adds the README, the changelog and the reference
watch: [README.md, CHANGELOG.md, CONTRIBUTING.md, src]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # which would come from the network
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            inherited_members: true
            members_order: alphabetical
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - installing.md
  - tutorial.md
  - tasks.md
  - other-tools.md
  - Parsing: [cli.md, api.md, universal.md, training.md, dependency-parser.md]
  - Input: [input.md, tokenizer.md, text.md, labelled-files.md]
  - Trees: [trees.md, search.md, converting.md, treebanks.md, profiles.md, evaluation.md]
  - In your programs: [integrations.md, scaling.md, limits.md]
  - Taggers and language models: [tagging.md, hmm.md, language-models.md, estimation.md, word-classes.md]
  - Grammars: [grammars.md, features.md, grammar-training.md]
  - Corpus study: [lexical.md, ambiguity.md, agreement.md]
  - Words: [senses.md, spelling.md, morphology.md, triggers.md]
  - Documents: [alignment.md, documents.md, retrieval.md]
  - The project: [benchmarks.md, model-card.md, CHANGELOG.md, architecture.md, CONTRIBUTING.md]
  - glossary.md
