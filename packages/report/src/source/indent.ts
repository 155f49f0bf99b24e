/** In columns, with eight for a tab. */
export function indentOf(text: string): number {
  return /^\s*/.exec(text)![0].replaceAll('\t', '        ').length;
}
