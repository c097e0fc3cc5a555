#!/bin/bash
# Photographs the real window for the guide: window.sh PROGRAM
# Needs xvfb, xdotool, openbox and imagemagick.
set -euo pipefail

if [[ -z ${ON_OWN_DISPLAY:-} ]]; then
  ON_OWN_DISPLAY=1 exec xvfb-run --auto-servernum --server-args='-screen 0 1366x768x24 -dpi 96' "$0" "$@"
fi

program=$(realpath "$1")
pictures=$(dirname "$(realpath "$0")")
pause=${PAUSE:-2}  # seconds; give a slow machine more
scratch=$(mktemp -d)
export XDG_CONFIG_HOME=$scratch XDG_CACHE_HOME=$scratch XDG_RUNTIME_DIR=$scratch QT_QPA_PLATFORM=xcb
unset DBUS_SESSION_BUS_ADDRESS GTK_THEME

mkdir "$scratch/openbox"
cat > "$scratch/openbox/rc.xml" <<'XML'
<openbox_config xmlns="http://openbox.org/3.4/rc">
  <applications><application type="normal"><decor>no</decor></application></applications>
</openbox_config>
XML
openbox &
manager=$!
sleep "$pause"
"$program" &
window=$!
trap 'kill $window $manager; wait; rm -rf "$scratch"' EXIT

press() {
  xdotool key --delay 150 "$@"
  sleep "$pause"
}

shoot() {
  import -window root -strip -depth 8 -define png:compression-level=9 "$pictures/$1.png"
}

xdotool search --sync --onlyvisible --name 'Bilevel Lab' > /dev/null
xdotool mousemove 1365 5
sleep "$pause"

press Home Right Right Right Right Right Right
shoot window

press End ctrl+m
shoot window-compare

press ctrl+m ctrl+g
sleep $((4 * pause))
shoot window-gallery
press Escape

press alt+l 9
press End
shoot window-local

press Next Next Next Next
press Right Right
shoot window-proof

press alt+v t k
press alt+l 3
press Next Next Next F11
sleep 5  # until the hint on leaving has gone
shoot window-presentation
