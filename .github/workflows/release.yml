# A tag publishes a release. A run that is started by hand does all but publish.
name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

concurrency: release

env:
  RUSTUP_TOOLCHAIN: '1.95'
  MACOSX_DEPLOYMENT_TARGET: '11.0'

defaults:
  run:
    shell: bash

jobs:
  check:
    uses: ./.github/workflows/ci.yml

  crates:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: npm run crates

  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04 }
          - { target: x86_64-unknown-linux-musl, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-musl, runner: ubuntu-24.04 }
          - { target: x86_64-apple-darwin, runner: macos-15 }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025 }
          - { target: aarch64-pc-windows-msvc, runner: windows-11-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: actions/setup-node@v5
        with: { node-version: 20, package-manager-cache: false }
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target "$TARGET" --no-self-update
      - run: npm ci --ignore-scripts
      - run: npm run release:build -- --target "$TARGET"
      - uses: actions/upload-artifact@v6
        with:
          name: binary-${{ matrix.target }}
          path: starling.*.node
          if-no-files-found: error

  pack:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: actions/setup-node@v5
        with: { node-version: 20, package-manager-cache: false }
      - uses: actions/download-artifact@v7
        with: { pattern: binary-*, merge-multiple: true }
      - run: npm ci --ignore-scripts
      - run: STARLING_PREBUILT=1 npm run build
      - run: npm run release:pack
      - uses: actions/upload-artifact@v6
        with: { name: packages, path: target/npm, if-no-files-found: error }

  test:
    needs: pack
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm }
          - { target: x86_64-unknown-linux-musl, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-musl, runner: ubuntu-24.04-arm }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025 }
          - { target: aarch64-pc-windows-msvc, runner: windows-11-arm }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 15
    env:
      STARLING_TEST_PACKAGES: target/npm
      SCRIPT: npm ci --ignore-scripts && npx vitest run package/installed
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: actions/setup-node@v5
        with: { node-version: 20, package-manager-cache: false }
      - uses: actions/download-artifact@v7
        with: { name: packages, path: target/npm }
      - name: Install and run the packages
        if: ${{ !endsWith(matrix.target, 'musl') }}
        run: bash -c "$SCRIPT"
      - name: Install and run the packages on Alpine
        if: endsWith(matrix.target, 'musl')
        run: docker run --rm -e STARLING_TEST_PACKAGES -v "$PWD:/starling" -w /starling node:20-alpine sh -c "$SCRIPT"

  publish:
    if: github.event_name == 'push'
    needs: [check, crates, test]
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    environment: release
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: actions/setup-node@v5
        with: { node-version: 20, package-manager-cache: false }
      - uses: actions/download-artifact@v7
        with: { name: packages, path: target/npm }
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: npm ci --ignore-scripts
      - name: Publish the platform packages, the root package and the crates
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          CARGO_REGISTRY_TOKEN: ${{ secrets.CARGO_REGISTRY_TOKEN }}
        run: |
          registry=$(npm config get registry)
          npm config set "${registry#https:}:_authToken=$NPM_TOKEN"
          npm run release:publish -- --tag "$GITHUB_REF_NAME" --execute
