#!/bin/bash
# The flags of IGT's run-tests.sh, for cov-run.
here=$(dirname "$(readlink -f "$0")")

usage() {
	cat <<EOF
Usage: run-tests.sh [options]
  -T FILE    run the tests of this list
  -t REGEX   run only the tests that match; repeatable
  -x REGEX   leave out the tests that match; repeatable
  -b FILE    a file of such expressions; repeatable
  -l         list the tests, and run none
  -r DIR     the results directory (default: ./results), which is overwritten
  -R         resume the run in it
  -c SCRIPT  collect coverage with this script, such as cov-capture or cov-gather
  -P         collect coverage after each test
  -k DIR     the kernel tree, for the script
  -m MODE    keep-dynamic (default), keep-subtests, keep-all or keep-requested
  -v         verbose
The tests are in \$IGT_TEST_ROOT, or else in ./build/tests or ./tests.
EOF
}

fail() {
	echo "run-tests.sh: $1" >&2
	exit 1
}

# From this installation's build, or else from PATH. The full path also holds under sudo.
locate() {
	if [ -x "$here/../dist/bin/$1.cjs" ]; then readlink -f "$here/../dist/bin/$1.cjs"; else command -v "$1" || echo "$1"; fi
}

results=results prune=keep-dynamic list='' resume=''
choice=() run=()
unset IGT_KERNEL_TREE
while getopts ':T:t:x:b:lr:Rc:Pk:m:vhpdnsfK:' flag; do
	case $flag in
	T) choice+=(--test-list "$OPTARG") ;;
	t | x | b) choice+=("-$flag" "$OPTARG") ;;
	l) list=1 ;;
	r) results=$OPTARG ;;
	R) resume=1 ;;
	c) run+=(--collect-code-cov --collect-script "$(locate "$OPTARG")") ;;
	P) run+=(--coverage-per-test) ;;
	k) run+=(-e "IGT_KERNEL_TREE=$(readlink -m -- "$OPTARG")") ;;
	m) prune=$OPTARG ;;
	v) run+=(-l verbose) ;;
	h) usage; exit ;;
	p | d | n | s) fail "-$flag is one of the Piglit modes, which are not offered. Leave it out." ;;
	f | K) fail "-$flag is not offered. Leave it out." ;;
	:) fail "-$OPTARG needs a value. See run-tests.sh -h." ;;
	*) fail "unknown option -$OPTARG. See run-tests.sh -h." ;;
	esac
done
shift $((OPTIND - 1))
[ $# = 0 ] || fail "unexpected argument $1. See run-tests.sh -h."

runner=("$(command -v node)" "$(locate cov-run)")
[ "$(id -u)" = 0 ] || [ -n "$list" ] || runner=(sudo "IGT_CONFIG_PATH=${IGT_CONFIG_PATH:-$HOME/.igtrc}" "PATH=$PATH" "${runner[@]}")
# A resume has the run's own settings, those for coverage included.
[ -z "$resume" ] || exec "${runner[@]}" --resume -- "$results"

root=$IGT_TEST_ROOT
for candidate in build/tests tests; do
	[ -z "$root" ] && [ -f "$candidate/test-list.txt" ] && root=$candidate
done
[ -n "$root" ] || fail "no tests found in build/tests or tests. Set IGT_TEST_ROOT."

[ -z "$list" ] || exec "${runner[@]}" -L "${choice[@]}" -- "$root"
exec "${runner[@]}" -o -s --prune-mode "$prune" "${choice[@]}" "${run[@]}" -- "$root" "$results"
