import { type Command, CommanderError, Option } from 'commander';
import { VERSION } from '../version.js';

export interface Example {
  /** What the command line does, as a short sentence. */
  purpose: string;
  line: string;
}

/**
 * Starts `--help` with the examples, and adds the hidden `--help-json`. That prints the same help as data, from which
 * the build makes the command's manual page and its bash completion.
 */
export function addHelp(program: Command, examples: Example[]): void {
  const exampleLines = examples.map(({ purpose, line }) => `  # ${purpose}\n  ${line}\n`);
  const opening = `${examples.length === 1 ? 'Example' : 'Examples'}:\n${exampleLines.join('')}`;
  program.addHelpText('before', opening);
  program.addOption(new Option('--help-json').hideHelp());
  program.on('option:help-json', () => {
    process.stdout.write(`${JSON.stringify({ ...describeCommand(program), examples })}\n`);
    // This is how Commander ends the parse after --help and --version.
    throw new CommanderError(0, 'commander.helpDisplayed', '');
  });
}

function describeCommand(program: Command): object {
  const help = program.createHelp();
  return {
    name: program.name(),
    version: VERSION,
    usage: help.commandUsage(program).split(/\n\s*/),
    description: program.description(),
    takesArguments: program.registeredArguments.length > 0 || program.options.some(({ variadic }) => variadic),
    options: help.visibleOptions(program).map((option) => ({
      heading: option.helpGroupHeading ?? 'Options:',
      names: [option.short, option.long].filter((name) => name !== undefined),
      placeholder: /[<[].*/.exec(option.flags)?.[0],
      choices: option.argChoices,
      description: help.optionDescription(option),
    })),
    notes: textAfterOptions(program),
  };
}

/** Commander has no getter for the text of `addHelpText('after')`, so it is cut from the printed help. */
function textAfterOptions(program: Command): string {
  const printed: string[] = [];
  program.configureOutput({ writeOut: (text) => printed.push(text) }).outputHelp();
  const [, after] = printed.join('').split(program.helpInformation());
  return after.trim();
}
