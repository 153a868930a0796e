name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          # The oldest Node that the project starts from. The checks run on the one it pins.
          node-version: 20
          cache: npm
      - run: npm ci
      # The list of checks is in scripts/check.ts, which .ci/run uses too.
      - run: npm run check
        env:
          CHROMIUM_PATH: /usr/bin/google-chrome
