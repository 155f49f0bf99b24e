# Sourced by the scripts beside it. Runs a command from this installation's build, or else from PATH.
run_command() {
	name=$1
	shift
	built=$(dirname "$(readlink -f "$0")")/../dist/bin/$name.cjs
	[ -f "$built" ] && exec node "$built" "$@"
	exec "$name" "$@"
}
