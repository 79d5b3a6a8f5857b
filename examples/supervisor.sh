#!/bin/sh
# One cycle of a supervisor that does not set CLAUDEOPS_TIER and deletes handoff.json between tiers.
# Usage: supervisor.sh TIERS_DIR AGENT...
#
# TIERS_DIR holds tier1.yaml to tier3.yaml, each with that tier's `identity` and `tier`. The agent gets its tier as a
# last argument and the findings of the tier before on stdin. It leaves a handoff.json to call in the next tier.
set -eu
tiers=$1
shift

# All tiers share this folder, so the map of the first serves the rest, and it ends with the cycle.
POSTERN_RUNTIME_DIR=$(mktemp -d)
export POSTERN_RUNTIME_DIR
trap 'rm -rf "$POSTERN_RUNTIME_DIR"' EXIT
# These would outrank the tier's own key.
unset POSTERN_IDENTITY POSTERN_PRIVATE_KEY

findings=
for tier in 1 2 3; do
  rm -f handoff.json
  printf '%s' "$findings" | POSTERN_CONFIG="$tiers/tier$tier.yaml" POSTERN_ACTOR="agt-tier$tier" "$@" "$tier"
  [ -f handoff.json ] || break
  findings=$(cat handoff.json)
done
