# Tests a stack-safety policy, searches it within bounds, and gates its cost. Copy this to
# .github/workflows/ in a repository that holds:
#   my.policy            the policy
#   programs/*.elf       the programs whose cost matters
#   ci/pumpsim_*.deb     from pumpsim's scripts/package.sh
#   ci/sweep.json        the accepted costs: the results/sweep.json of an earlier run
name: policy

on: [push, pull_request]

permissions:
  contents: read

env:
  POLICY: my.policy
  POLICY_TESTS: 200000
  HARDWARE_TESTS: 10000
  BOUNDS: --granules 1 --depth 2

jobs:
  pumpsim:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v4

      - name: Install pumpsim
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ./ci/pumpsim_*.deb
          mkdir results

      - name: Test the policy
        run: |
          pumpsim check --policy "$POLICY" --core fast --tests "$POLICY_TESTS" \
            --junit results/policy.xml --out results

      - name: Test it on the RTL core, with random stalls and rule caches
        run: |
          pumpsim check --policy "$POLICY" --randomise --tests "$HARDWARE_TESTS" \
            --junit results/hardware.xml --out results

      # docs/prove.md says what a pass covers. A search that runs out of time fails this step.
      - name: Search every program within the bounds
        run: |
          pumpsim prove --policy "$POLICY" $BOUNDS --time 1800 \
            --junit results/proof.xml --out results

      - name: Fail if a verdict is not "holds", or a program takes over 1% more cycles
        run: |
          pumpsim sweep programs/*.elf --policy "$POLICY" --strict --out results
          pumpsim compare ci/sweep.json results/sweep.json --threshold 1 --junit results/cost.xml

      - name: Keep the reports and any counterexample
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: pumpsim-results
          path: results
