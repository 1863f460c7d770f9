#!/bin/sh
# Prints a report through a real queue in a temporary home, and compares the pages with a stored copy.
# After a change that you meant, run it with --update to store the new pages.
set -eu
cd "$(dirname "$0")"

work=$(mktemp -d)
export SYMBIONT_HOME="$work/home"
unset SYMBIONT_SOCKET
# Fixes the time in the page headers.
export SOURCE_DATE_EPOCH=1767225600
trap 'symbiont stop-manager; rm -rf "$work"' EXIT
trap 'exit 1' INT TERM

symbiont define-form NARROW 1 --width 72 --wrap --margin left=2 --stock DEFAULT
symbiont initialize-queue REPORTS --on "file:$work/printed.txt" --start
symbiont print --queue REPORTS --form NARROW --header --wait --time-out 60 report.txt

if [ "${1-}" = --update ]; then
  cp "$work/printed.txt" expected.txt
fi
cmp "$work/printed.txt" expected.txt
echo 'The report is unchanged.'
