import { escapeRegex } from '@kernel-cov/gather';

/** Dynamic subtests are only known at run time, so no list has them. */
export const withoutDynamic = (name: string): string => name.split('@').slice(0, 3).join('@');

/** A documented name may have a `<placeholder>`, which stands for a number. Undefined for a name without. */
export function placeholderPattern(name: string): RegExp | undefined {
  const parts = name.split(/<[^>]+>/);
  return parts.length > 1 ? new RegExp(`^${parts.map(escapeRegex).join('\\d+')}$`) : undefined;
}
