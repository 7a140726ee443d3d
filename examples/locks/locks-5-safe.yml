format_version: '2.0'
input_files: locks-5-safe.c
properties:
  - property_file: unreach-call.prp
    expected_verdict: true
options:
  language: C
  data_model: LP64
