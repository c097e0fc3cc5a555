#!/bin/sh
# Regenerates the picture of discretization.
# Usage: docs/pictures/discretization.sh PATH/TO/bilevel-lab
set -eu

"$1" examples finer-grids |
  "$1" plot - --size 760x460 -o "$(dirname "$0")/discretization.png" --method discretization --step 2
