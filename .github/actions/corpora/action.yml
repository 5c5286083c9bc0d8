name: Corpora
description: Take ReF.UP and CRAFT from the cache, or download them. Fail if one is missing.
runs:
  using: composite
  steps:
    - run: echo "WTALIB_DATA=$RUNNER_TEMP/corpora" >> "$GITHUB_ENV"
      shell: bash
    - id: cache
      uses: actions/cache/restore@v6
      with:
        path: ${{ runner.temp }}/corpora
        key: corpora-${{ runner.os }}-${{ hashFiles('wtalib/io/sources.json') }}
    - run: python course.py corpora
      shell: bash
    # Saved now, so that a later failure does not cost the download.
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v6
      with:
        path: ${{ runner.temp }}/corpora
        key: ${{ steps.cache.outputs.cache-primary-key }}
