// A command's bash completion, from what its `--help-json` prints. It needs only bash, and does not start the command.

/** The placeholders of values that are not paths. Any other value is completed as a file, as the shell would do. */
const NOT_A_PATH =
  /^<(address|count|field|field=~regex|hook|i\/n|id|iso|level|mode|n|name|name\[=value\]|patterns|percent|regex|revision|seconds|size|text|word)(\.\.\.)?>$/;

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
const offer = (words) => `mapfile -t COMPREPLY < <(compgen -W ${quoted(words.join(' '))} -- "$word")`;
const FILES = 'compopt -o default';
/** A word with a slash is left to the completion of files, which quotes it. */
const PROGRAMS = `${FILES}; [[ $word == */* ]] || mapfile -t COMPREPLY < <(compgen -c -- "$word")`;

function completeValue({ placeholder, choices }) {
  if (choices) return offer(choices);
  if (placeholder === '<dir>') return 'compopt -o dirnames';
  if (['<program>', '<command>'].includes(placeholder)) return PROGRAMS;
  return NOT_A_PATH.test(placeholder) ? ':' : FILES;
}

export function bashCompletion({ name, usage, options, takesArguments }) {
  const completer = `_${name.replaceAll('-', '_')}`;
  const flags = offer(options.map(({ names }) => names.at(-1)));
  const valueCases = options
    .filter(({ placeholder }) => placeholder?.startsWith('<'))
    .map((option) => `\t${option.names.join(' | ')}) ${completeValue(option)} ;;`);
  const takesCommand = usage.some((line) => line.includes('-- COMMAND'));
  return `# bash completion for ${name}
${completer}() {
	local word=$2 previous=$3
	COMPREPLY=()
	# bash splits --flag=value into three words.
	[[ $previous == = ]] && previous=\${COMP_WORDS[COMP_CWORD - 2]}
	# No flag of ours can follow --.
	if [[ $previous != -- && " \${COMP_WORDS[*]:0:COMP_CWORD} " == *' -- '* ]]; then
		${FILES}
		return
	fi
	case $previous in
${valueCases.join('\n')}
	--) ${takesCommand ? PROGRAMS : FILES} ;;
	*)
		case $word in
		-*) ${flags} ;;
		*) ${takesArguments ? FILES : flags} ;;
		esac
		;;
	esac
}
complete -F ${completer} ${name}
`;
}
