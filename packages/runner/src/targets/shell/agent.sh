# The runner's side on a far machine. It needs a POSIX shell and busybox's tools, and writes no file.
#
# The runner sends these functions, then calls `main`, and from then on sends one command on each line. A line that
# starts with "now " is run at once, even while a test runs. The others are run in turn, and each is answered with
# "done STATUS" on both channels.
#
# File descriptors 7 and 8 are the channels: the connection's stdout and stderr. Programs' output passes through them
# as it is. Our own messages go in between, each in one write and behind a byte 1 and the connection's random key.

NL='
'

tell() {
	printf '\001%s %s\n' "$key" "$*"
}

main() {
	key=$1
	if [ -t 0 ] || [ -t 1 ]; then
		tell terminal
		exit
	fi
	exec 7>&1 8>&2 >/dev/null 2>&1
	protect_from_oom_killer
	dispatch | work
	exit
}

protect_from_oom_killer() {
	ordinary_score=$(cat /proc/$$/oom_score_adj)
	[ "$ordinary_score" != -1000 ] || ordinary_score=0
	echo -1000 >/proc/$$/oom_score_adj
	# The ssh server's process for this connection is as vital as we are.
	case $(cat /proc/$PPID/comm) in
	sshd* | dropbear) echo -1000 >/proc/$PPID/oom_score_adj ;;
	esac
}

# Both loops are in the foreground, because a shell starts its background jobs with SIGINT and SIGQUIT ignored.
dispatch() {
	trap exit HUP PIPE TERM
	trap leave EXIT
	while IFS= read -r line; do
		case $line in
		'now '*) eval "${line#now }" </dev/null >/dev/null ;;
		*) printf '%s\n' "$line" ;;
		esac
		# This fails if the worker has died, which ends us too and so tells the runner.
		echo || exit
	done
}

work() {
	# busybox's tail opens every file before it reads one, and opening a counter file takes its snapshot.
	tail=tail
	if busybox tail -c +1 /dev/null; then tail='busybox tail'; fi
	setsid=$(command -v setsid)
	finished 0
	while IFS= read -r line; do
		[ -n "$line" ] || continue
		eval "$line" </dev/null
		finished $?
	done
}

finished() {
	tell "done $1" >&7
	tell "done $1" >&8
}

# The connection has ended, in order or not.
leave() {
	if [ -n "$watchdog" ]; then printf V >&9; fi
	if [ -n "$running_tag" ]; then sweep "$running_tag"; fi
	if [ -n "$log_tag" ]; then sweep "$log_tag"; fi
}

# Kills every process that has this tag in its environment, and the group of each one that leads a group.
sweep() {
	for file in $(grep -l "COV_RUN_TAG=$1\." /proc/[0-9]*/environ); do
		file=${file#/proc/}
		signal_group KILL "${file%/*}"
	done
}

signal_group() {
	kill "-$1" "-$2" || kill "-$1" "$2"
	if [ "$1" = QUIT ] && ignores_sigquit; then signal_group TERM "$2"; fi
}

# signal_family SIGNAL PID: for a process that leads no group, and its children. It comes first, or it would start others.
signal_family() {
	for file in "/proc/$2/status" $(grep -l "^PPid:.$2\$" /proc/[0-9]*/status); do
		file=${file#/proc/}
		signal_group "$1" "${file%/*}"
	done
}

# busybox's `sh -c sh`, which is how ssh starts us, passes SIGQUIT on as ignored, and no shell may undo that.
ignores_sigquit() {
	grep -q '^SigIgn:.*[4567cdef]$' /proc/self/status
}

ping() {
	if [ -n "$watchdog" ]; then printf . >&9; fi
	tell pong >&7
}

tell_taints() {
	tell "taints $(cat /proc/sys/kernel/tainted)" >&7
}

arm_watchdog() {
	if [ -c /dev/watchdog ] && [ -w /dev/watchdog ] && command exec 9>/dev/watchdog; then watchdog=armed; fi
	tell "watchdog $watchdog" >&7
}

dump_kernel_state() {
	printf '<4>[IGT] %s\n' "$1" >/dev/kmsg
	for letter in G t m; do echo $letter >/proc/sysrq-trigger; done &
}

describe_machine() {
	printf '%s\n' "$(uname -snrvm)" "$(cat /proc/sys/kernel/random/boot_id)" "$(id -u)" "$PWD"
}

# run TAG DIRECTORY END-MARK SETUP PROGRAM ARG...
# The program writes to pipes of its own, so that what it leaves running cannot write into a later program's log.
run() {
	{
		{
			(launch "$@") 2>&4 4>&-
			tell "exited $?" >&7
			printf '\002%s' "$3"
			printf '\002%s' "$3" >&4
		} | relay 7
	} 4>&1 | relay 8
}

# run_chore TAG SETUP SCRIPT ARG...
# A chore leaves nothing running, so it needs no session or pipes of its own. That spares starting four programs.
run_chore() {
	(
		become_program "$1" "$2"
		script=$3
		shift 3
		tell "started $pid"
		eval "$script"
	) >&7 2>&8 7>&- 8>&-
	tell "exited $?" >&7
}

# become_program TAG SETUP
become_program() {
	read -r pid _ </proc/self/stat
	{ echo "$ordinary_score" >/proc/self/oom_score_adj; } 2>/dev/null
	export COV_RUN_TAG="$1."
	eval "$2"
}

launch() {
	become_program "$1" "$4"
	if ! { [ -z "$2" ] || cd "$2"; } 2>/dev/null || ! can_execute "$5"; then
		tell unstarted >&7
		exit
	fi
	shift 4
	tell "started $pid" >&7
	exec $setsid "$@" 7>&- 8>&-
}

can_execute() {
	case $1 in
	*/*) [ -f "$1" ] && [ -x "$1" ] ;;
	*) command -v "$1" >/dev/null ;;
	esac
}

relay() {
	read -r pid _ </proc/self/stat
	tell "relay $pid" >&7
	exec cat >&"$1" 4>&-
}

# A shell cannot seek in the kernel log or read it without blocking. So marks in the log tell where a test's part
# starts and ends.
mark_log() {
	[ -c /dev/kmsg ] && printf '<7>cov-run: %s\n' "$1" >/dev/kmsg
}

# follow_log TAG FIRST-MARK
# It runs in a shell of its own, because busybox starts dd and awk without an exec, and only an exec shows the tag.
follow_log() {
	[ -c /dev/kmsg ] && [ -w /dev/kmsg ] && (: </dev/kmsg) || return
	env COV_RUN_TAG="$1." sh -c "$LOG_FOLLOWER" sh "$key" "cov-run: $2" >&8 7>&- 8>&- &
	mark_log "$2"
}

# dd reads a record whole, and fails where records were overwritten before it came to them. Records are cut because
# only a short write is sure not to be split by another writer's. mawk reads ahead unless it is "interactive",
# and then writes each piece of a printf by itself, so the message is printed as one string.
LOG_FOLLOWER='
	failures=0
	until dd bs=8192 || [ $? -gt 128 ] || [ $failures -gt 10000 ]; do failures=$((failures + 1)); done </dev/kmsg | {
		awk -W interactive -v key="$1" -v mark="$2" "
			index(\$0, mark) { following = 1 }
			following { ORS = \"\"; print \"\\001\" key \" record \" substr(\$0, 1, 3900) \"\\n\"; fflush() }" ||
			while IFS= read -r record; do printf "\001%s record %s\n" "$1" "$record"; done
	}'

kind_of() {
	if [ -d "$1" ]; then
		echo directory
	elif [ -f "$1" ]; then
		if [ -x "$1" ]; then echo executable; else echo file; fi
	fi
}

read_file() {
	[ -f "$1" ] && cat "$1"
}

list_executables() (
	cd "$1" && find . -name '.?*' -prune -o ! -type d -exec sh -c '
		for file; do if [ -f "$file" ] && [ -x "$file" ]; then printf "%s\000" "$file"; fi; done' sh {} +
)

# files_with STRINGS FILE...: prints the names of those that hold one, each before a NUL. STRINGS has one on each line.
files_with() {
	strings=$1
	shift
	if printf '\000a\n' | search_at_once a >/dev/null; then
		search_at_once "$strings" "$@"
		return
	fi
	# busybox's grep -F does not look past a NUL.
	for file; do
		if [ -f "$file" ] && tr '\000' '\n' <"$file" | LC_ALL=C grep -qF "$strings"; then printf '%s\000' "$file"; fi
	done
}

search_at_once() {
	LC_ALL=C grep -alF --null --devices=skip -e "$@"
}

# counter_access DIRECTORY [mount]: prints what stands in the way of a reset.
counter_access() {
	if [ -n "$2" ] && [ ! -d "$1" ]; then mount -t debugfs none /sys/kernel/debug; fi
	if [ -e "$1/reset" ]; then
		(: >>"$1/reset") || echo refused
	elif [ -d "$1" ]; then
		echo 'no reset'
	elif [ -d "${1%/*}" ] && [ ! -x "${1%/*}" ]; then
		echo refused
	elif grep -q " ${1%/*} debugfs " /proc/mounts; then
		echo 'no gcov'
	else
		echo missing
	fi
}

reset_counters() {
	[ -e "$1/reset" ] && echo 0 1<>"$1/reset"
}

# The list is kept, so that the next snapshot need not search for the files first.
list_counters() {
	counter_files=$(cd "$1" && exec find . -name '*.gcda' ! -type d) && printf '%s\n' "$counter_files"
}

read_listed_counters() (
	set -f
	IFS=$NL
	set -- "$1" $counter_files
	unset IFS
	become_tail "$@"
)

# read_files DIRECTORY FILE...: each file's bytes come behind tail's header with its name.
read_files() (
	become_tail "$@"
)

become_tail() {
	cd "$1" || exit
	shift
	ulimit -n $(($# + 64)) || ulimit -n "$(ulimit -H -n)"
	exec $tail -c +1 /dev/null "$@" /dev/null
}

pack_note_links() (
	cd "$1" && find . -name '*.gcno' -type l -exec tar cf - {} +
)

list_real_notes() (
	cd "$1" && find . -name '*.gcno' -type f
)
