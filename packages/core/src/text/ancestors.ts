/** `igt@a@b@c` gives `igt@a@b` and `igt@a`. */
export function ancestorsOf(name: string): string[] {
  const parts = name.split('@');
  return parts.slice(2).map((_, index) => parts.slice(0, -index - 1).join('@'));
}
