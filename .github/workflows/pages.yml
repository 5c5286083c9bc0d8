# Builds every edition of the book and publishes them. In the repository's settings,
# under Pages, choose "GitHub Actions" as the source.
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      WTALIB_SITE: ${{ github.repository }}
      WTALIB_REQUIRE_DATA: "1" # never publish the toy corpus in a real one's place
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: pyproject.toml
      - uses: ./.github/actions/corpora
      - run: .ci/packages
      - run: python course.py book
      - run: python course.py pdf
      - run: python course.py lite
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # Colab opens notebooks from a repository, not from a site.
  colab:
    needs: deploy
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: github-pages
          path: _build
      - run: tar -xf _build/artifact.tar -C _build ./notebooks
      - run: .ci/push-notebooks _build/notebooks
