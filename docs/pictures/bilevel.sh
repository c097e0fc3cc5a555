#!/usr/bin/env bash
# Draws the pictures of the pages on auto and fb-trust-region. $1 is the program.
set -euo pipefail
here=$(dirname "${BASH_SOURCE[0]}")

"$1" examples kkt-two-wells | "$1" plot - --size 760x520 -o "$here/auto.png"
"$1" examples curved-reply |
  "$1" plot - --method fb-trust-region --step 2 --size 760x520 -o "$here/fb-trust-region.png"
