// A command's manual page, in the macros of man(7), from what its `--help-json` prints.

/** Keeps text from being read as roff, and keeps the characters of a command line as they are typed. */
function escape(text) {
  const escapes = { '\\': '\\e', '-': '\\-', "'": '\\(aq', '`': '\\(ga', '~': '\\(ti', '^': '\\(ha' };
  return text
    .replace(/[\\\-'`~^]/g, (character) => escapes[character])
    .replace(
      /[^\0-\x7f]/gu,
      (character) => `\\[u${character.codePointAt(0).toString(16).toUpperCase().padStart(4, '0')}]`,
    )
    .replace(/^\./gm, '\\&.');
}

const bold = (text) => `\\fB${escape(text)}\\fR`;
const italic = (text) => `\\fI${escape(text)}\\fR`;
const section = (title, lines) => (lines.length > 0 ? [`.SH "${title}"`, ...lines] : []);
const paragraphs = (lines) => lines.flatMap((line) => ['.PP', escape(line)]).slice(1);
const linesOf = (text) => text.split('\n').filter((line) => line.trim() !== '');

/** The line that `apropos` shows: the first sentence of the description. */
function summaryOf(description) {
  const [sentence] = description.split(/\.(?:\s|$)/);
  return sentence[0].toLowerCase() + sentence.slice(1);
}

function optionLines(options) {
  const headings = new Set(options.map(({ heading }) => heading));
  return [...headings].flatMap((heading) => [
    ...(heading === 'Options:' ? [] : [`.SS ${escape(heading.replace(/:$/, ''))}`]),
    ...options.filter((option) => option.heading === heading).flatMap(optionEntry),
  ]);
}

function optionEntry({ names, placeholder, description }) {
  const flags = names.map(bold).join(', ');
  return ['.TP', placeholder ? `${flags} ${italic(placeholder)}` : flags, escape(description)];
}

function exampleLines(examples) {
  // A command line is not filled, since one that was broken in two could not be pasted.
  return examples.flatMap(({ purpose, line }) => ['.TP 4', escape(purpose), '.nf', bold(line), '.fi']);
}

export function manualPage({ name, version, usage, description, examples, options, notes }, allCommands) {
  const EXIT_STATUS = 'Exit status: ';
  const statuses = linesOf(notes).filter((line) => line.startsWith(EXIT_STATUS));
  const otherNotes = linesOf(notes).filter((line) => !statuses.includes(line));
  // Without a heading of their own, these would seem to belong to the group before them.
  const ungrouped = options.filter(({ heading }) => heading === 'Options:');
  const grouped = options.filter((option) => !ungrouped.includes(option));
  const otherPages = allCommands.filter((other) => other !== name).map((other) => `${bold(other)}(1)`);
  return [
    `.TH ${escape(name.toUpperCase())} 1 "" "kernel\\-cov ${version}" "kernel\\-cov manual"`,
    // Hyphenation would split flags and paths.
    '.nr HY 0',
    '.nh',
    '.ad l',
    ...section('NAME', [`${escape(name)} \\- ${escape(summaryOf(description))}`]),
    ...section('SYNOPSIS', usage.flatMap((line) => ['.br', bold(name) + escape(line.slice(name.length))]).slice(1)),
    ...section('DESCRIPTION', paragraphs([...linesOf(description), ...otherNotes])),
    ...section('EXAMPLES', exampleLines(examples)),
    ...section('OPTIONS', optionLines([...ungrouped, ...grouped])),
    ...section('EXIT STATUS', paragraphs(statuses.map((line) => line.slice(EXIT_STATUS.length)))),
    ...section('SEE ALSO', [
      otherPages.join(', '),
      '.PP',
      `The guides are in ${italic('lib/node_modules/kernel-cov/docs')}, below the prefix that npm installed into.`,
      `Start with ${italic('tutorial.md')}; ${italic('glossary.md')} explains the words.`,
    ]),
    '',
  ].join('\n');
}
