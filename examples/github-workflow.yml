# Copy this to .github/workflows/operators.yml in the repository that holds your models, and set the names in `env`.
name: Operators

on: [push, pull_request]

permissions:
  contents: read

env:
  NOODLE_SOURCE: ./noodle-mzn # what pip installs: a folder, a wheel or a git+https URL
  MODELS: models # the folder of models, with their data
  BUDGET: "18000" # programs to evaluate for each model
  # A result of `noodle synth` that you have committed and rely on, with its model and an instance.
  SAVED: saved/routing
  SAVED_MODEL: models/routing/routing.mzn
  SAVED_DATA: models/routing/small.dzn

jobs:
  operators:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"

      - name: Install
        run: |
          sudo apt-get update
          sudo apt-get install -y minizinc swi-prolog-nox
          pip install "$NOODLE_SOURCE"

      # With the last run's results at hand, only the models that have changed are done again.
      - uses: actions/cache/restore@v4
        with:
          path: operators
          key: operators-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: operators-

      - name: Find operators
        run: >
          noodle synth "$MODELS" -o operators --budget "$BUDGET" --resume
          --junit reports/synth.xml --markdown "$GITHUB_STEP_SUMMARY"

      - name: Check that the saved operators still hold
        if: ${{ !cancelled() }}
        run: >
          noodle check "$SAVED" "$SAVED_MODEL" "$SAVED_DATA"
          --junit reports/check.xml --markdown "$GITHUB_STEP_SUMMARY"

      - uses: actions/cache/save@v4
        if: ${{ always() }}
        with:
          path: operators
          key: operators-${{ github.run_id }}-${{ github.run_attempt }}

      - uses: actions/upload-artifact@v4
        if: ${{ always() }}
        with:
          name: operators
          path: |
            operators
            reports
