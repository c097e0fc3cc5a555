#!/bin/sh
# Regenerates the pictures of semismooth-newton, reduction, exchange, gqp, centers and auto's reduction.
# Usage: docs/pictures/semi-infinite-and-directions.sh PATH/TO/bilevel-lab
set -eu

while read -r picture example options; do
  # shellcheck disable=SC2086  # the options are several words
  "$1" examples "$example" | "$1" plot - --size 760x460 -o "$(dirname "$0")/$picture.png" $options
done <<END
semismooth-newton largest-ellipse --method semismooth-newton
reduction-method three-lobes --method reduction
exchange tangent-cuts --method exchange --step 4
gqp exact-discs --method gqp
centers two-phases --method centers
reduction plate-with-holes --method auto
END
