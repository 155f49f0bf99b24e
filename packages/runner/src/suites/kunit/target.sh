# What the runner does to KUnit on a target. The first argument names a function. busybox is enough for each.

PATH=$PATH:/usr/sbin:/sbin
suites=/sys/kernel/debug/kunit
filter=/sys/module/kunit/parameters/filter_glob

# Prints one fact on each line: a word, and its value.
describe() {
	for directory in "$suites"/*; do
		if [ -e "$directory/run" ]; then
			printf 'rerunnable %s\n' "${directory##*/}"
		elif [ -e "$directory/results" ]; then
			printf 'once %s\n' "${directory##*/}"
		fi
	done
	if [ -e /proc/modules ]; then
		while read -r name _; do echo "loaded $name"; done </proc/modules
	fi
	if [ -e "$filter" ] && can_set_filter; then
		value=
		IFS= read -r value <"$filter"
		printf 'filter %s\n' "$value"
	fi
}

# To root every file seems writable, but sysfs lets nobody open a read-only one. Other users can only ask for the mode.
can_set_filter() {
	{ true >>"$filter"; } 2>/dev/null && return
	case $(ls -l "$filter") in
	-rw*) ;;
	*) false ;;
	esac
}

rerun() {
	echo 1 >"$suites/$1/run"
}

# The kernel would take a line end for a part of the glob. An empty argument leaves the filter alone.
set_filter() {
	[ -z "$1" ] || printf %s "$1" >"$filter"
}

# load FILTER EARLIER-FILTER FILE
load() {
	trap 'set_filter "$earlier"' EXIT
	trap 'exit 1' HUP QUIT TERM
	earlier=$2
	set_filter "$1" && insmod "$3"
}

unload() {
	exec rmmod "$1"
}

# boot_results SUITE...
boot_results() {
	dmesg -r
	results "$@"
}

# results SUITE...
results() {
	for suite; do
		if [ -e "$suites/$suite/results" ]; then cat "$suites/$suite/results"; fi
	done
}

# was_reset GCOV-DIRECTORY SUITE: cov-run's resets, and a shell's `>`, give the reset file a new time.
was_reset() {
	[ -e "$suites/$2/results" ] && [ "$1/reset" -nt "$suites/$2/results" ]
}

make_temporary() {
	mktemp
}

# unpack PROGRAM FROM TO: leaves the file empty if it fails.
unpack() {
	"$1" -dc <"$2" >"$3" || ! : >"$3"
}

# append FILE TEXT: the text is gzipped bytes, in base64.
append() {
	printf '%s\n' "$2" | base64 -d | gzip -dc >>"$1"
}

remove() {
	rm -f "$1"
}

"$@"
