#!/bin/sh
# Regenerates the figures of docs/pictures.md and docs/sweeps.md.
# Usage: docs/pictures/pictures.sh build/bilevel-lab
set -eu
program=$1
folder=$(dirname "$0")

# draw FIGURE EXAMPLE [OPTION...]
draw() {
  figure=$1 example=$2
  shift 2
  "$program" examples "$example" | "$program" plot - -o "$folder/picture-$figure.png" --size 720x480 "$@"
}

draw jump jump
draw two-x two-leader-variables --method fb-trust-region
draw design largest-ellipse --method semismooth-newton --step 2
draw integers moore-bard --step 0
draw followers two-rivals
draw pessimistic pessimistic-toll --step 0
draw fit outlier-line --method bartels-conn
"$program" examples entry-deterrence | "$program" sweep - --over entryCost -o "$folder/sweep.png" --size 720x540
