#!/bin/sh
# Regenerates the pictures of l1-penalty, bartels-conn and murray-overton.
# Usage: docs/pictures/l1-methods.sh PATH/TO/bilevel-lab
set -eu
program=$1
here=$(dirname "$0")

# draw PICTURE EXAMPLE METHOD [OPTIONS]
draw() {
  picture=$1 example=$2 method=$3
  shift 3
  "$program" examples "$example" |
    "$program" plot - --method "$method" --size 760x460 -o "$here/$picture.png" "$@"
}

draw l1-penalty penalty-too-small l1-penalty --step 3
draw bartels-conn three-curves bartels-conn
draw degenerate-corner degenerate-corner bartels-conn --step 2
draw murray-overton decay-fit murray-overton
