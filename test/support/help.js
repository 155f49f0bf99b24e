/** The flags that a command's `--help` lists, each with `=` after it if it needs a value. */
export function flagsInHelp(help) {
  const options = help.matchAll(/^ {2}((?:-[\w-]+, )*-[\w-]+)( <)?/gm);
  return [...options].flatMap(([, names, value]) => names.split(', ').map((name) => (value ? `${name}=` : name)));
}
