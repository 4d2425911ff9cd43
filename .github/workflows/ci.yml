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
    # Ubuntu 24.04's MPICH starts ranks that are not connected.
    container: debian:12
    timeout-minutes: 40
    steps:
      # Without Git, the checkout would have no history. .NET needs ICU and OpenSSL.
      - run: apt-get update -qq && apt-get install -y -qq --no-install-recommends ca-certificates curl git libicu72 libssl3 libc6-dev
      - uses: actions/checkout@v4
        with:
          # Versions come from the tags.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - run: bash .ci/run

  # The README's two commands, with the .NET SDK and nothing else.
  readme:
    strategy:
      fail-fast: false
      matrix:
        # macOS 15 runs on Arm.
        os: [windows-latest, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - run: dotnet run -c Release --project reproduce -- --experiment precipitation
      - run: dotnet test -c Release
