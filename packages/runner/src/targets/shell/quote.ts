/** A word that the agent's shell reads back as this text. It stays on one line, since the agent reads a line at a time. */
export function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`).replaceAll('\n', `'"$NL"'`)}'`;
}

/** A call of one of the agent's functions. */
export const call = (name: string, ...args: readonly string[]): string => [name, ...args.map(quote)].join(' ');
