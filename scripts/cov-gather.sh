#!/bin/sh
# cov-gather for a machine without Node. It needs only a POSIX shell, cp, find, tar and gzip, as busybox has them.

usage='Usage: cov-gather.sh OUTPUT [--gcov DIR]

Packs the counters of the running kernel into OUTPUT.tar.gz, or with - to standard output.
DIR defaults to $COV_GCOV_DIR, and then to /sys/kernel/debug/gcov.

Example:
  igt_runner --coverage-per-test --collect-script cov-gather.sh build/tests results'

fail() {
	printf 'cov-gather.sh: %s\n' "$1" >&2
	exit "${2:-1}"
}

output='' gcov=${COV_GCOV_DIR:-/sys/kernel/debug/gcov}
while [ $# -gt 0 ]; do
	case $1 in
	-h | --help) printf '%s\n' "$usage" && exit ;;
	--gcov=*) gcov=${1#*=} ;;
	--gcov) [ $# -gt 1 ] && shift && gcov=$1 || fail '--gcov needs a directory. See --help.' 2 ;;
	-?*) fail "unknown option $1. See --help." 2 ;;
	*) [ -z "$output" ] && output=$1 || fail "unexpected argument $1. See --help." 2 ;;
	esac
	shift
done
[ -n "$output" ] || fail 'OUTPUT is missing. See --help.' 2
# With the suffix added, these would be hidden files, which readers pass over.
case ${output##*/} in
'' | . | .. | .tar | .tar.gz | .tgz) fail "the output $output has no file name. Add a name, as in results/my-test." 2 ;;
esac
case $output in
- | *.tar.gz | *.tgz) ;;
*) output=$output.tar.gz ;;
esac

directory=$(CDPATH='' cd -- "$gcov" 2>/dev/null && pwd) ||
	fail "cannot enter $gcov. Run this as root, with debugfs mounted, on a kernel built with CONFIG_GCOV_KERNEL=y."

work='' partial=''
trap 'rm -rf -- ${work:+"$work"} ${partial:+"$partial"}' EXIT
trap 'exit 1' HUP INT TERM
work=$(mktemp -d "${TMPDIR:-/tmp}/cov-gather.XXXXXX" 2>/dev/null) ||
	fail "cannot make a directory in ${TMPDIR:-/tmp}. Set TMPDIR to one that can be written."

# debugfs gives every counter file the size 0, so tar would save them empty. cp reads to the end.
copy=$work/tree$directory
mkdir -p "$copy" && cp -RP "$directory/." "$copy" 2>"$work/errors" ||
	fail "cannot copy $directory: $(head -n 1 "$work/errors"). Run this as root, with room in ${TMPDIR:-/tmp}."
(
	cd "$copy" || exit
	# Some versions of cp do trust the size.
	find . -name '*.gcda' -size 0 -exec sh -c 'for file; do cat "$0/$file" >"$file" || exit; done' "$directory" {} + &&
		find . ! -type d ! -name '*.gcda' ! -name '*.gcno' -exec rm -f {} + &&
		# A user-space build has real notes beside its counters, where debugfs has links to them.
		find . -name '*.gcno' -type f -exec sh -c 'for file; do ln -sf "$0/${file#./}" "$file"; done' "$directory" {} +
) 2>"$work/errors" || fail "cannot copy $directory: $(head -n 1 "$work/errors"). Check the room in ${TMPDIR:-/tmp}."
[ -n "$(find "$copy" -name '*.gcda' ! -size 0 | head -n 1)" ] ||
	fail "$directory holds no counters. Build the kernel with GCOV_PROFILE := y in the Makefiles of interest, and load the modules."

# tar's status would be lost in a pipe.
(cd "$work/tree" && tar cf ../tar "./${directory#/}") 2>"$work/errors" ||
	fail "cannot pack the counters: $(head -n 1 "$work/errors"). Check the room in ${TMPDIR:-/tmp}."
if [ "$output" = - ]; then
	gzip <"$work/tar"
	exit
fi
[ ! -d "$output" ] || fail "cannot write $output: it is a directory. Name a file."
partial=$(dirname -- "$output")/.cov-gather.$$
# The machine may hang in the next test, so the archive is on disk before it gets its name.
{ gzip <"$work/tar" >"$partial" && { sync -- "$partial" || sync; } && mv -f -- "$partial" "$output"; } 2>"$work/errors" ||
	fail "cannot write $output: $(head -n 1 "$work/errors"). Check its directory, and the room there."
