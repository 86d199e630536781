name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    container:
      # Debian's apt has a real Chromium, where Ubuntu's has only a stub for a snap.
      image: python:3.11-bookworm
      # The fault tests leave orphans, which stay as zombies unless process 1 reaps them.
      options: --init
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
