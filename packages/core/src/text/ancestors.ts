/** `igt@a@b@c` gives `igt@a@b` and `igt@a`. */
export function ancestorsOf(name: string): string[] {
  const parts = name.split('@');
  const ancestors: string[] = [];
  for (let length = parts.length - 1; length >= 2; length--) ancestors.push(parts.slice(0, length).join('@'));
  return ancestors;
}
